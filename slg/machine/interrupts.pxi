# Deadlines and Ctrl-C. Any loop whose length the user controls calls `poll` now and then.

cdef enum:
    POLL_MASK = 0xFFF  # A loop polls when its count has none of these bits.

cdef double SIGNAL_INTERVAL = 0.02  # Signals need the interpreter lock, so look less often.
cdef double LONGEST_HOLD = 0.04


cdef inline double now() noexcept nogil:
    cdef timespec time
    clock_gettime(CLOCK_MONOTONIC, &time)
    return time.tv_sec + 1e-9 * time.tv_nsec


cdef int time_is_up() except -1 with gil:
    raise QueryTimeout


class GoalTimeout(QueryTimeout):
    """What the running machine throws as `time_limit_exceeded`."""


cdef int goal_time_is_up() except -1 with gil:
    raise GoalTimeout("the time limit of a goal ran out")


cdef int check_signals() except -1 with gil:
    try:
        return PyErr_CheckSignals()
    except MemoryError as error:  # Which Prolog could catch.
        raise ResourceError("a signal handler ran out of memory") from error


cdef int injected_interrupt() except -1 with gil:
    raise KeyboardInterrupt


cdef int poll(Store* db) except -1 nogil:
    """Raise QueryTimeout, or what a signal handler raises. Prolog can catch neither."""
    cdef double time = now()
    db.poll_due = time < db.held_until
    if db.poll_due:
        return 0
    if db.polls_left:
        db.polls_left -= 1
        if not db.polls_left:
            injected_interrupt()
    if 0 < db.deadline <= time:
        time_is_up()
    if 0 < db.goal_deadline <= time:
        db.goal_deadline = 0
        goal_time_is_up()
    if time >= db.next_signal_check:
        db.next_signal_check = time + SIGNAL_INTERVAL
        check_signals()
    return 0


cdef inline int poll_at(Store* db, size_t count) except -1 nogil:
    """`count` must go by ones: an address or a stack's size can step over every poll."""
    if count & POLL_MASK == POLL_MASK:
        poll(db)
    return 0


cdef inline void hold_interrupts(Store* db) noexcept nogil:
    """Let a short piece of work finish, such as a cleanup handler. A long one is still stopped."""
    if not db.held_until:
        db.held_until = now() + LONGEST_HOLD


cdef inline void release_interrupts(Machine* m) noexcept nogil:
    m.db.held_until = 0
    if m.db.poll_due:
        m.fuel = 0


cdef extern from "Python.h":
    unsigned long PyThread_get_thread_ident()
    int PyThreadState_SetAsyncExc(unsigned long thread, PyObject* exception)


class Overdue(BaseException):
    """What an alarm raises in Python code, where no handler of errors must take it for one."""


@cython.final
cdef class Alarm:
    """A `with` block that `ring` ends with QueryTimeout; see slg/watchdog.py.

    The interpreter is not interrupted inside compiled code, so no exception is left to go off
    after the block.
    """

    cdef readonly double deadline
    cdef readonly unsigned long thread
    cdef set armed
    cdef object idle  # A Python function, in which an exception that is still due goes off.
    cdef bint rung

    def __cinit__(self, set armed not None, double deadline, idle):
        self.idle = idle
        self.armed = armed
        self.deadline = deadline

    def __enter__(self):
        self.thread = PyThread_get_thread_ident()
        self.armed.add(self)

    def __exit__(self, kind, exception, traceback):
        self.armed.discard(self)
        if self.rung:
            # Withdrawing the exception would leave Python 3.11 looking for it for ever.
            try:
                self.idle()
            except Overdue:
                pass
            if kind is Overdue:
                raise QueryTimeout from None

    def ring(self):
        if self in self.armed:
            self.rung = True
            PyThreadState_SetAsyncExc(self.thread, <PyObject*>Overdue)
