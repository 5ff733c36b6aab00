# Making, running and reusing machines.

cdef enum:
    KEPT_BYTES = 1 << 23  # An idle machine gives its memory back if it used more.
    MAX_MACHINES = 10000  # Each takes address space, of which there is only so much.
    MAX_NESTING = 64  # Queries inside callbacks inside queries take C stack.


class Uncaught(Exception):
    """A Prolog exception reached the top of its machine, which still holds the ball."""


cdef int safe_point(Machine* m, size_t arity) except -1 nogil:
    """What is done now and then at a call."""
    cdef Store* db = m.db
    m.fuel = 0 if db.polls_left else m.pace
    db.inferences += m.fuel
    poll(db)
    cdef size_t size = stack_bytes(m)
    cdef bint tight = size + live_bytes(db) > m.allowance
    m.peak = max(m.peak, size)
    if tight or m.sweep_all:
        finish_abandoning(db)
    elif db.abandoned.count:
        continue_abandoning(db)
    if tight or m.sweep_all or m.H > m.collect_at:
        collect_garbage(m, arity, not (tight or m.sweep_all))
    if tight or m.sweep_all:
        trim_stacks(m)
    sweep(m, tight or m.sweep_all)
    m.sweep_all = False
    if tight and stack_bytes(m) + live_bytes(db) > m.allowance - db.limit // 16:
        out_of_memory()
    return check_stacks(m)


cdef Machine* new_machine(Store* db) except NULL:
    cdef Machine* m = <Machine*>allocate(db, sizeof(Machine))
    m.db = db
    try:
        make_stacks(m)
    except MemoryError:
        release(db, m, sizeof(Machine))
        raise
    m.next = db.machines
    db.machines = m
    db.machine_count += 1
    return m


cdef Machine* acquire_machine(Store* db) except NULL:
    """A machine with empty stacks. Its first frame leads to SOLUTION, its first choice point to
    EXHAUSTED."""
    cdef Machine* m = db.machines
    cdef size_t i
    while m != NULL and m.busy:
        m = m.next
    if m == NULL:
        if db.machine_count == MAX_MACHINES:
            raise ResourceError(f"more than {db.machine_count:,} queries are open; close some")
        m = new_machine(db)
    m.busy = True
    # In a full store a query gets a little room, or nothing could ever be retracted.
    m.allowance = max(db.limit - db.limit // 16, live_bytes(db) + db.limit // 64)
    if db.polls_left:
        m.fuel = m.ticks = 0
    for i in range(HEAP_REGISTERS):
        m.heap[i] = A_NIL
    m.H = m.heap + HEAP_REGISTERS
    m.collect_at = m.H + MINIMUM_NURSERY
    m.constrained_top = m.constrained
    m.TR = m.trail
    m.E = <Frame*>m.frames
    memset(m.E, 0, sizeof(Frame))
    m.CP = stub(SOLUTION)
    m.B = m.base = <Choice*>m.choices
    memset(m.B, 0, sizeof(Choice))
    m.B.alternative = stub(EXHAUSTED)
    m.B.frame = m.E
    m.B.continuation = m.CP
    m.B.heap_top = m.H
    m.B.trail_top = m.TR
    m.B.frames_top = m.frames
    m.cleanup = NULL
    m.owner = NULL
    m.woken = NULL
    m.culprit = NULL
    m.bag.size = m.work.size = m.values.size = 0
    apply_occurs_check(m)
    return m


cdef void free_buffers(Machine* m) noexcept nogil:
    cdef Store* db = m.db
    vector_free(db, &m.work)
    vector_free(db, &m.values)
    vector_free(db, &m.variables)
    vector_free(db, &m.pairs)
    vector_free(db, &m.bag)
    vector_free(db, &m.ball)
    set_free(db, &m.seen)
    buffer_free(db, &m.text)
    free_schedule(db, &m.schedule)


cdef int release_machine(Machine* m) except -1:
    """End a query. The machine is kept for the next, unless it grew large or others are idle."""
    cdef Store* db = m.db
    cdef size_t idle = 0, size = max(m.peak, stack_bytes(m))
    cdef Machine** link = &db.machines
    cdef Machine* other
    try:
        unwind_to(m, <Choice*>m.choices)
    finally:
        m.busy = False
    if m.areas[HEAP_AREA].in_window:  # One built-in may have used much, between two safe points.
        size = max(size, <size_t>(<char*>m.heap_end - <char*>m.heap) // 2)
    size += m.text.capacity + m.schedule.capacity * sizeof(Pending)
    size += 8 * (m.work.capacity + m.values.capacity + m.bag.capacity + m.pairs.capacity)
    other = db.machines
    while other != NULL:
        idle += not other.busy
        other = other.next
    if idle > 3 or size > min(<size_t>KEPT_BYTES, db.limit // 16):
        while link[0] != m:
            link = &link[0].next
        link[0] = m.next
        db.machine_count -= 1
        free_buffers(m)
        free_areas(m.areas, AREA_COUNT, size)
        release(db, m, sizeof(Machine))
    elif m.pace > FIRST_PACE and is_rationed():
        shrink_idle_stacks(m)
    return 0


cdef int solve(Machine* m, cell* code) except -1:
    """Run to the next solution, letting catch/3 have what it can catch. After any exception the
    machine has no unfinished table, and can only be released."""
    cdef Store* db = m.db
    cdef int found
    if db.nesting >= MAX_NESTING:
        raise ResourceError(f"queries are nested more than {db.nesting} deep")
    db.nesting += 1
    try:
        while True:
            try:
                with nogil:
                    found = run(m, code)
                return found
            except Thrown:
                pass
            except GoalTimeout:
                m.ball.size = 0
                push(db, &m.ball, named(db, "time_limit_exceeded"))
            except MemoryError as shortage:
                db.refused = not isinstance(shortage, LimitReached)
                m.ball.size = 0
                m.sweep_all = True
                m.fuel = 0
            release_interrupts(m)
            code = recover(m)
            if code == NULL:
                raise Uncaught
    except BaseException as exception:
        release_interrupts(m)
        if m.schedule.count > LARGE_SET and db.nesting == 1 and not isinstance(exception, Uncaught):
            abandon_later(m)
        unwind_to(m, <Choice*>m.choices)
        raise
    finally:
        db.nesting -= 1


cdef inline cell* start_goal(Machine* m, cell goal) except NULL nogil:
    m.X[0] = goal
    return call_later(m, system_predicate(m.db, "$call_in_user", 1))


cdef int prove_aside(Machine* m, cell goal) except -1 with gil:
    """Say whether a copy of a goal succeeds on another machine. Its exception is thrown in `m`."""
    cdef size_t origin = m.bag.size
    record(m, &m.bag, with_attributes(m, goal))
    cdef size_t size = m.bag.size - origin
    m.bag.size = origin
    cdef Machine* other = acquire_machine(m.db)
    try:
        other.owner = m.owner
        goal = unwrapped(other, restore(other, m.bag.items + origin, size)[0])
        return solve(other, start_goal(other, goal))
    except Uncaught:
        m.ball, other.ball = other.ball, m.ball
        raise Thrown from None
    finally:
        release_machine(other)


cdef int prove_aside_quietly(Machine* m, cell goal) except -1:
    cdef Vector ball = m.ball
    memset(&m.ball, 0, sizeof(Vector))
    try:
        prove_aside(m, goal)
    except (Thrown, MemoryError, Error):
        pass
    finally:
        release_interrupts(m)
        vector_free(m.db, &m.ball)
        m.ball = ball
    return 0
