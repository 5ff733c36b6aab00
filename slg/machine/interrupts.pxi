# Deadlines and Ctrl-C. Any loop whose length the user controls calls `poll` now and then.

cdef enum:
    POLL_MASK = 0xFFF  # A loop polls when its count has none of these bits.

cdef double SIGNAL_INTERVAL = 0.02  # Signals need the interpreter lock, so look less often.


cdef inline double now() noexcept nogil:
    cdef timespec time
    clock_gettime(CLOCK_MONOTONIC, &time)
    return time.tv_sec + 1e-9 * time.tv_nsec


cdef int time_is_up() except -1 with gil:
    raise QueryTimeout("the time limit ran out")


cdef int check_signals() except -1 with gil:
    return PyErr_CheckSignals()


cdef int poll(Store* db) except -1 nogil:
    """Raise QueryTimeout, or what a signal handler raises. Prolog can catch neither."""
    cdef double time = now()
    if 0 < db.deadline <= time:
        time_is_up()
    if time >= db.next_signal_check:
        db.next_signal_check = time + SIGNAL_INTERVAL
        check_signals()
    return 0


cdef inline int poll_at(Store* db, size_t count) except -1 nogil:
    if count & POLL_MASK == POLL_MASK:
        poll(db)
    return 0
