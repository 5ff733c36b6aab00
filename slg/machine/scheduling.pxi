# Evaluating tabled calls, with local scheduling.
#
# A new call pushes a *generator* choice point and runs the clauses to exhaustion; each solution
# adds an answer and fails. A call of a table still under evaluation saves its continuation, as far
# as the end of the clause of the table that *owns* it, in a *consumer*, and fails.
#
# The tables under evaluation form a stack, cut into strongly connected components as in the
# path-based algorithm: `leaders` holds the position at which each starts, and a call of a lower
# table merges those above it. A generator that is still a leader when its clauses are exhausted
# runs the consumers that have answers to see. When none has, what still waits for a negation is in
# a loop through it, and goes on with the literal delayed. Then the component is complete, and only
# then do answers leave it.

cdef enum:  # What a caller wants of a table.
    FOR_ANSWERS
    FOR_NEGATION
    FOR_HANDLE

cdef struct Pending:
    Table* table
    Consumer* idle  # Those that have seen every answer.
    Set answers
    uint32_t first_atom  # For residual.pxi.
    bint conditional  # It has had a conditional answer.

cdef struct Generator:  # Lives in Choice.state.
    Table* owner  # As it was at the call, like `base`, an offset in cells.
    uint32_t base
    uint32_t purpose
    uint32_t consumers  # The sizes of the schedule's vectors at the call.
    uint32_t waiting
    uint32_t queue
    uint32_t head  # The next of its part of the queue.

cdef struct Consumer:
    Consumer* next
    Table* table
    Table* owner
    uint32_t seen
    uint32_t size
    uint32_t frame_cells
    uint8_t negative
    uint8_t has_catch
    # A record: the delayed literals, the call's variables, and the frames (continuations.pxi).
    cell image[1]


cdef cell* call_tabled(Machine* m, Predicate* predicate, int purpose) except NULL nogil:
    cdef Store* db = m.db
    cdef cell key[MAX_ARITY]
    cdef cell* mark = start_freezing(m)
    cdef size_t i
    for i in range(predicate.arity):
        key[i] = freeze(m, m.X[i])
    undo(m, mark)
    cdef size_t width = m.variables.size
    if width and purpose == FOR_NEGATION:
        flounder(m, predicate)
    if width > MAX_ARITY:
        need_room(m, width)
    cdef uint32_t hash = call_hash(predicate, key), at = hash
    if db.table_set.count > LARGE_SET and predicate.arity:
        look_ahead(m, predicate, key)
    set_reserve(db, &db.table_set)
    cdef Table* table = probe_table(db, predicate, key, hash, &at)
    if table != NULL:
        return use_table(m, table, purpose, m.variables.items)
    flush_batch(m)
    reserve_pending(m)
    start_table(m, new_table(db, predicate, key, width, hash, at), purpose)
    if shed_constraints(m):
        for i in range(predicate.arity):  # A table must not depend on its caller's constraints.
            m.X[i] = thaw(m, key[i], False)
    return run_definition(m, predicate)


cdef int shed_constraints(Machine* m) except -1 nogil:
    """If the new generator's call has a constrained variable, give its frame new variables, and
    leave them in `m.variables` for `thaw`."""
    cdef size_t i
    cdef bint any = False
    if m.constrained_top != m.constrained:
        for i in range(m.variables.size):
            any |= is_constrained(m, m.variables.items[i])
    if any:
        for i in range(m.variables.size):
            m.variables.items[i] = (<cell*>m.E.slots)[i] = new_variable(m)
    return any


cdef int flounder(Machine* m, Predicate* predicate) except -1 nogil:
    cdef cell goal = make1(m, A_TNOT, goal_in_registers(m, predicate))
    cdef cell context = make2(
        m,
        named(m.db, "context"),
        indicator(m, functor(A_TNOT, 1)),
        make1(m, named(m.db, "floundering"), goal),
    )
    return throw(m, make2(m, named(m.db, "error"), named(m.db, "instantiation_error"), context))


cdef inline int reserve_pending(Machine* m) except -1 nogil:
    cdef Schedule* s = &m.schedule
    cdef size_t capacity = <size_t>s.capacity + s.capacity // 2 + 8
    if s.count == s.capacity:
        s.pending = <Pending*>resize(
            m.db, s.pending, s.capacity * sizeof(Pending), capacity * sizeof(Pending)
        )
        s.capacity = capacity
    return reserve(m.db, &s.leaders, 1)


cdef inline int start_table(Machine* m, Table* table, int purpose) except -1 nogil:
    cdef Schedule* s = &m.schedule
    cdef size_t i
    table.position = s.count
    memset(&s.pending[s.count], 0, sizeof(Pending))
    s.pending[s.count].table = table
    put(&s.leaders, s.count)
    s.count += 1
    cdef Choice* choice = push_choice(m, stub(COMPLETE_TABLE), m.variables.items, table.width)
    choice.subject = table
    (<Generator*>choice.state)[0] = Generator(
        m.owner,
        <cell*>m.base - m.choices,
        purpose,
        s.consumers.size,
        s.waiting.size,
        s.queue.size,
        s.queue.size,
    )
    m.owner = table
    m.base = choice
    cdef cell* slots = push_frame(m, table.width)
    for i in range(table.width):
        slots[i] = m.variables.items[i]
    m.CP = stub(ADD_ANSWER)
    if m.heap[DELAYS] != A_NIL:
        assign(m, m.heap + DELAYS, A_NIL)
    return 0


cdef inline cell* use_table(
    Machine* m, Table* table, int purpose, cell* variables
) except NULL nogil:
    if m.owner != NULL and m.db.any_incremental:
        depend_on_table(m, table)
    cdef bint open = table.state == EVALUATING and not table.settled
    if open:
        join_component(m, table)
    if purpose == FOR_HANDLE:
        m.last_table = handle_of(table)
        return m.CP
    if open:
        suspend(m, table, purpose == FOR_NEGATION, variables)
        return fail(m)
    if purpose == FOR_ANSWERS:
        return give_answers(m, table, variables)
    if table.count and supports_of(table, 0) != REFUTED:
        if supports_of(table, 0) == NULL:
            return fail(m)
        delay(m, table, NEGATED)
    return m.CP


cdef int incomplete_error(Machine* m, Table* table, const char* action) except -1 nogil:
    m.culprit = NULL
    start_thawing(m)
    return permission_error(m, action, "incomplete_table", table_goal(m, table))


cdef inline bint is_scheduled(Schedule* s, Table* table) noexcept nogil:
    return (
        table.state == EVALUATING
        and table.position < s.count
        and s.pending[table.position].table == table
    )


cdef inline bint is_pending(Machine* m, Table* table) noexcept nogil:
    """Is the table under evaluation by this machine?"""
    return is_scheduled(&m.schedule, table)


cdef void free_schedule(Store* db, Schedule* s) noexcept nogil:
    """It has no table or consumer left."""
    vector_free(db, &s.leaders)
    vector_free(db, &s.consumers)
    vector_free(db, &s.queue)
    vector_free(db, &s.waiting)
    release(db, s.pending, s.capacity * sizeof(Pending))
    memset(s, 0, sizeof(Schedule))


cdef inline int join_component(Machine* m, Table* table) except -1 nogil:
    cdef Vector* leaders = &m.schedule.leaders
    if m.db.nesting > 1 and not is_pending(m, table):  # Only a running machine has a schedule.
        incomplete_error(m, table, "reenter")
    while leaders.items[leaders.size - 1] > table.position:
        leaders.size -= 1
    return 0


cdef int record_continuation(Machine* m, Table* table, cell* variables) except -1 nogil:
    """Append the image of a consumer to the bag, and return the cells that its frames take."""
    cdef Store* db = m.db
    cdef Vector* out = &m.bag
    cdef size_t i, origin = out.size
    cdef cell* mark = m.TR
    reserve(db, out, table.width + 1)
    put(out, m.heap[DELAYS])
    for i in range(table.width):
        put(out, variables[i])
    m.met_catch = False
    cdef size_t frame_cells = save_frames(m, out, table, m.E, m.CP, True)
    if m.met_catch:
        give_retreats(m, table, origin + 1 + table.width)
    if may_have_attributes(m):
        out.items[origin] = wrapped(m, out.items[origin], out.items + origin, out.size - origin)
    for i in range(origin, out.size):
        record_slot(m, out, origin, i)
    if m.constrained_top != m.constrained:
        refuse_constraints(m, mark)
    undo(m, mark)
    return frame_cells


cdef inline size_t consumer_bytes(size_t size) noexcept nogil:
    return sizeof(Consumer) + 8 * size - 8


cdef int suspend(Machine* m, Table* table, bint negative, cell* variables) except -1 nogil:
    cdef Schedule* s = &m.schedule
    cdef size_t origin = m.bag.size, frame_cells = record_continuation(m, table, variables)
    cdef size_t size = m.bag.size - origin
    m.bag.size = origin
    reserve(m.db, &s.consumers, 1)
    cdef Consumer* consumer = <Consumer*>allocate(m.db, consumer_bytes(size))
    put(&s.consumers, <cell>consumer)
    consumer.table = table
    consumer.owner = m.owner
    consumer.size = size
    consumer.frame_cells = frame_cells
    consumer.negative = negative
    consumer.has_catch = m.met_catch
    memcpy(consumer.image, m.bag.items + origin, 8 * size)
    if negative:
        push(m.db, &s.waiting, <cell>consumer)
    elif table.count:
        push(m.db, &s.queue, <cell>consumer)
    else:
        set_idle(m, consumer)
    return 0


cdef inline void set_idle(Machine* m, Consumer* consumer) noexcept nogil:
    cdef Pending* pending = &m.schedule.pending[consumer.table.position]
    consumer.next = pending.idle
    pending.idle = consumer


cdef inline int wake_consumers(Machine* m, Pending* pending) except -1 nogil:
    while pending.idle != NULL:
        push(m.db, &m.schedule.queue, <cell>pending.idle)
        pending.idle = pending.idle.next
    return 0


cdef cell* resume(Machine* m, Consumer* consumer) except NULL nogil:
    cdef size_t i, width = consumer.table.width
    if consumer.size > LARGE_CLAUSE:
        need_room(m, consumer.size + consumer.frame_cells)
    cdef cell* image = restore(m, consumer.image, consumer.size)
    if is_wrapped(m.db, image[0]):
        image[0] = unwrap(m, image[0])
        for i in range(1, width + 1):
            image[i] = deref(image[i])
    build_frames(m, image + 1 + width, consumer.frame_cells)
    if image[0] != m.heap[DELAYS]:
        assign(m, m.heap + DELAYS, image[0])
    m.owner = consumer.owner
    if consumer.negative:
        m.base = m.B
        delay(m, consumer.table, NEGATED)
        if consumer.has_catch:
            renew_catches(m)
        return m.CP
    m.base = push_choice(m, stub(RETRY_CONSUMER), image + 1, width)
    m.base.subject = consumer
    return fail(m)


cdef inline cell* retry_consumer(Machine* m) except NULL nogil:
    cdef Choice* choice = backtrack(m)
    cdef Consumer* consumer = <Consumer*>choice.subject
    if consumer.seen == consumer.table.count or consumer.owner.settled:
        if not consumer.owner.settled:
            set_idle(m, consumer)
        pop_choice(m)
        return fail(m)
    consumer.seen += 1
    cdef cell* code = give_answer(m, consumer.table, consumer.seen - 1, choice.args)
    if unlikely(consumer.has_catch) and code == m.CP:
        renew_catches(m)
    return code


cdef inline void drop_served(Schedule* s, Generator* generator) noexcept nogil:
    cdef size_t left = s.queue.size - generator.head
    if left:
        memmove(s.queue.items + generator.queue, s.queue.items + generator.head, 8 * left)
    s.queue.size = generator.queue + left
    generator.head = generator.queue


cdef Consumer* next_consumer(Schedule* s, Generator* generator) noexcept nogil:
    """The next one worth running: first in, first out, so that each finds many new answers."""
    cdef Consumer* consumer
    while True:
        if generator.head - generator.queue > s.queue.size - generator.head:
            drop_served(s, generator)
        if generator.head < s.queue.size:
            consumer = <Consumer*>s.queue.items[generator.head]
            generator.head += 1
        elif s.waiting.size > generator.waiting:
            if s.waiting.size > 2 * LOOKAHEAD:
                prefetch(<void*>s.waiting.items[s.waiting.size - 2 * LOOKAHEAD])
                consumer = <Consumer*>s.waiting.items[s.waiting.size - LOOKAHEAD]
                prefetch_table(consumer.table)
                prefetch_table(consumer.owner)
            consumer = <Consumer*>pop(&s.waiting)
        else:
            return NULL
        if not consumer.owner.settled and not (consumer.negative and consumer.table.settled):
            return consumer


cdef inline void leave_generator(Machine* m, Generator* generator) noexcept nogil:
    m.owner = generator.owner
    m.base = <Choice*>(m.choices + generator.base)


cdef cell* complete_table(Machine* m) except NULL nogil:
    """The alternative of a generator."""
    cdef Choice* choice = backtrack(m)
    cdef Table* table = <Table*>choice.subject
    cdef Generator* generator = <Generator*>choice.state
    cdef Schedule* s = &m.schedule
    cdef Consumer* consumer
    if s.batch.table != NULL:
        flush_batch(m)
    if s.leaders.items[s.leaders.size - 1] == table.position:
        consumer = next_consumer(s, generator)
        if consumer != NULL:
            return resume(m, consumer)
        solve_residual(m, table.position)
        close_tables(m, table.position, generator)
    elif generator.head != generator.queue:
        drop_served(s, generator)
    leave_generator(m, generator)
    pop_choice(m)
    return use_table(m, table, generator.purpose, choice.args)


cdef void close_tables(Machine* m, uint32_t start, Generator* generator) noexcept nogil:
    """Take the tables from `start` up off the schedule, as complete."""
    cdef Schedule* s = &m.schedule
    cdef Consumer* consumer
    cdef Table* table
    cdef uint32_t position
    while s.consumers.size > generator.consumers:
        consumer = <Consumer*>pop(&s.consumers)
        release(m.db, consumer, consumer_bytes(consumer.size))
    s.queue.size = generator.queue
    s.waiting.size = min(s.waiting.size, <size_t>generator.waiting)
    while s.leaders.size and s.leaders.items[s.leaders.size - 1] >= start:
        s.leaders.size -= 1
    for position in range(start, s.count):
        if s.pending[position].answers.slots != NULL:
            set_free(m.db, &s.pending[position].answers)
        s.pending[position].table.state = COMPLETE
    for position in range(start, s.count):
        table = s.pending[position].table
        if table.doomed:
            table.doomed = False
            discard_table(m.db, table)
    s.count = start


cdef void abandon_tables(Machine* m, Choice* choice) noexcept nogil:
    """An exception passes a generator: drop its table and those begun since."""
    cdef Schedule* s = &m.schedule
    cdef Generator* generator = <Generator*>choice.state
    cdef uint32_t position, start = (<Table*>choice.subject).position
    cdef Consumer* consumer
    cdef Consumer** link
    cdef size_t i
    if s.batch.table != NULL and s.batch.table.position >= start:
        s.batch.table, s.batch.count = NULL, 0
    for i in range(generator.consumers, s.consumers.size):
        (<Consumer*>s.consumers.items[i]).owner = NULL
    for i in range(generator.consumers, s.consumers.size):
        consumer = <Consumer*>s.consumers.items[i]
        if consumer.table != NULL and consumer.table.position < start:
            link = &s.pending[consumer.table.position].idle
            while link[0] != NULL and link[0].owner == NULL:  # The newest come first.
                link[0].table = NULL
                link[0] = link[0].next
    for position in range(start, s.count):
        s.pending[position].table.doomed = True
    close_tables(m, start, generator)
    leave_generator(m, generator)
    if m.owner != NULL and m.db.any_incremental:
        discard_table(m.db, m.owner)  # What those tables depended on is lost.
