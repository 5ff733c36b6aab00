# Adding answers to a table, and giving them to a caller.
#
# Most of the answers that a large table is offered are old, and finding that out means waiting for
# memory. So the simple ones gather in a *batch*, whose look-ups overlap. That is safe because an
# answer is not needed until its component looks for more work, which flushes the batch. So does a
# new table, whose generator would else take the consumers that the batch wakes for its own.

cdef enum:
    FEW_ANSWERS = 8  # So many are searched one by one, without a set.


cdef int delay(Machine* m, Table* table, cell which) except -1 nogil:
    """Go on under the assumption of a literal."""
    cdef cell link = make3(m, A_DELAY, small_int(handle_of(table)), which, m.heap[DELAYS])
    return assign(m, m.heap + DELAYS, link)


cdef int delay_answer(Machine* m, Table* table, size_t index, cell* variables) except -1 nogil:
    """The link for an answer that is not ground has a fourth argument: the caller's variables."""
    cdef cell[4] link
    cdef size_t i
    for i in range(0 if table.plain else table.width):
        if is_open(answer_row(table, index)[i]):
            link[0], link[1] = small_int(handle_of(table)), small_int(index)
            link[2], link[3] = m.heap[DELAYS], make_list(m, variables, table.width, A_NIL)
            return assign(m, m.heap + DELAYS, make_term(m, A_DELAY, 4, link))
    return delay(m, table, small_int(index))


cdef int bind_stored(Machine* m, Table* table, cell* row, cell* variables) except -1 nogil:
    cdef size_t i, base = m.values.size
    cdef bint copy = atom_entry(m.db, table.predicate.module).mutates
    for i in range(table.width):  # They may be in `m.variables`, which `thaw` needs.
        push(m.db, &m.values, variables[i])
    need_room(m, table.width)
    start_thawing(m)
    for i in range(table.width):
        unify(m, m.values.items[base + i], unwrapped(m, thaw(m, row[i], copy)))
    m.values.size = base
    return 0


cdef inline cell* give_answer(
    Machine* m, Table* table, size_t index, cell* variables
) except NULL nogil:
    """Bind the distinct, unbound `variables` of a call."""
    cdef cell* row = answer_row(table, index)
    cdef size_t i
    if unlikely(table.supports != NULL) and table.supports[index] != NULL:
        if table.supports[index] == REFUTED:
            return fail(m)
        delay_answer(m, table, index, variables)
    if likely(table.plain):
        for i in range(table.width):
            bind(m, variables[i], row[i])
    else:
        bind_stored(m, table, row, variables)
    return m.CP


cdef inline cell* give_answers(Machine* m, Table* table, cell* variables) except NULL nogil:
    if table.count == 0:
        return fail(m)
    if table.count == 1:
        return give_answer(m, table, 0, variables)
    cdef Choice* choice = push_choice(m, stub(RETRY_ANSWERS), variables, table.width)
    choice.subject = table
    choice.state[0] = 1
    return give_answer(m, table, 0, choice.args)


cdef inline cell* retry_answers(Machine* m) except NULL nogil:
    cdef Choice* choice = backtrack(m)
    cdef Table* table = <Table*>choice.subject
    cdef size_t index = choice.state[0]
    choice.state[0] = index + 1
    if index + 1 == table.count:
        pop_choice(m)
    return give_answer(m, table, index, choice.args)


cdef int grow_answers(Store* db, Table* table) except -1 nogil:
    """For a call with variables."""
    cdef size_t old = table.capacity
    cdef size_t capacity = old + (old if old < 4096 else old // 2) + (old == 0)
    cdef Support** supports = NULL
    if capacity >> 32:
        out_of_memory()
    try:
        if table.supports != NULL:
            supports = <Support**>allocate(db, 8 * capacity)
            memcpy(supports, table.supports, 8 * old)
        table.answers = <cell*>resize(
            db, table.answers, 8 * old * table.width, 8 * capacity * table.width
        )
        table.capacity = capacity
        supports, table.supports = table.supports, supports
        capacity = old
    finally:
        release(db, supports, 8 * capacity)
    return 0


cdef int freeze_answer(Machine* m, Table* table, cell* values, cell* row) except -1 nogil:
    """The first value carries the attributes of the variables of them all."""
    cdef cell first = values[0]
    if may_have_attributes(m):
        first = wrapped(m, first, values, table.width)
        if table.predicate.moded and first != values[0]:
            simple_error(m, "representation_error", "constraint_in_table")
    cdef cell* mark = start_freezing(m)
    cdef size_t i
    for i in range(table.width):
        row[i] = freeze(m, values[i] if i else first)
        if is_compound(row[i]) or tag(row[i]) == VARNO:
            table.plain = False
    refuse_constraints(m, mark)
    undo(m, mark)
    return 0


cdef inline uint32_t answer_hash(Table* table, cell* row) noexcept nogil:
    return hash_cells(0, row, table.width - table.predicate.moded)


cdef int index_answers(Store* db, Table* table, Set* answers) except -1 nogil:
    """Put in the set the answers that were too few for it."""
    cdef uint32_t hash, at
    while answers.count < table.count:
        set_reserve(db, answers)
        at = hash = answer_hash(table, answer_row(table, answers.count))
        while set_probe(answers, hash, &at):
            pass
        set_fill(answers, at, hash, answers.count + 1)
    return 0


cdef inline int batch_answer(Machine* m, Table* table, Set* answers) except -1 nogil:
    """Take the owner's answer if it is unconditional, and made of atoms and small integers."""
    cdef Batch* batch = &m.schedule.batch
    cdef size_t i, width = table.width
    if width > BATCH_WIDTH or m.heap[DELAYS] != A_NIL or table.predicate.moded:
        return False
    if batch.table != table or batch.count == BATCH_ANSWERS:
        flush_batch(m)
    cdef cell* row = <cell*>batch.rows + batch.count * width
    for i in range(width):
        row[i] = deref((<cell*>m.E.slots)[i])
        if is_pointer(row[i]):
            return False
    batch.hashes[batch.count] = hash_cells(0, row, width)
    prefetch_slot(answers, batch.hashes[batch.count])
    batch.table = table
    batch.count += 1
    return True


cdef int flush_batch(Machine* m) except -1 nogil:
    """After a failure the batch is still there, and adding its answers again does no harm."""
    cdef Batch* batch = &m.schedule.batch
    cdef Table* table = batch.table
    if table == NULL:
        return 0
    cdef Pending* pending = &m.schedule.pending[table.position]
    cdef size_t i, k, width = table.width
    cdef uint32_t at, found
    cdef cell* row
    if table.count > LARGE_SET:
        for i in range(batch.count):
            at = batch.hashes[i]
            prefetch(answer_row(table, set_probe(&pending.answers, at, &at)) - width)
    for i in range(batch.count):
        row = <cell*>batch.rows + i * width
        set_reserve(m.db, &pending.answers)
        found = probe_answer(table, &pending.answers, row, batch.hashes[i], &at)
        if not found:
            if table.count == table.capacity:
                grow_answers(m.db, table)
            wake_consumers(m, pending)
            for k in range(width):
                answer_row(table, table.count)[k] = row[k]
            table.count += 1
            m.db.answer_count += 1
            set_fill(&pending.answers, at, batch.hashes[i], table.count)
        elif unlikely(table.supports != NULL):
            replace_supports(m.db, table, found - 1, NULL)
    batch.table, batch.count = NULL, 0
    return 0


cdef inline uint32_t probe_answer(
    Table* table, Set* answers, cell* row, uint32_t hash, uint32_t* at
) noexcept nogil:
    """The number of an answer, from 1; or 0, with `at` on its place."""
    cdef uint32_t found
    at[0] = hash
    while True:
        found = set_probe(answers, hash, at)
        if not found or same_cells(answer_row(table, found - 1), row, table.width):
            return found


cdef inline int add_answer(Machine* m) except -1 nogil:
    """The owner's clauses have reached their end, where the frame holds the call's variables."""
    cdef Table* table = m.owner
    cdef Set* answers = &m.schedule.pending[table.position].answers
    cdef cell* values = m.E.slots
    cdef size_t i, width = table.width
    cdef uint32_t hash = 0, at = 0, found = 0
    cdef cell term
    if width == 0:
        return add_ground_answer(m, table)
    if answers.count > BATCH_ANSWERS and batch_answer(m, table, answers):
        return 0
    if m.schedule.batch.table == table:
        flush_batch(m)
    if unlikely(table.count == table.capacity):
        grow_answers(m.db, table)
    cdef cell* row = answer_row(table, table.count)
    for i in range(width):
        term = row[i] = deref(values[i])
        if unlikely(is_pointer(term)):
            freeze_answer(m, table, values, row)
            break
    cdef bint hashed = table.count >= FEW_ANSWERS or table.predicate.moded
    if hashed:
        if unlikely(answers.count < FEW_ANSWERS) and not table.predicate.moded:
            index_answers(m.db, table, answers)
        set_reserve(m.db, answers)
        hash = answer_hash(table, row)
        found = probe_answer(table, answers, row, hash, &at)
    else:
        found = table.count
        while found and not same_cells(answer_row(table, found - 1), row, width):
            found -= 1
    if found:
        return 0 if supports_of(table, found - 1) == NULL else support_again(m, table, found - 1)
    accept_answer(m, table)
    if hashed:
        set_fill(answers, at, hash, table.count)
    return 0


cdef int add_ground_answer(Machine* m, Table* table) except -1 nogil:
    if not table.count:
        table.capacity = 1
        accept_answer(m, table)
    elif not table.settled:
        support_again(m, table, 0)
    if supports_of(table, 0) == NULL:
        table.settled = True
        cut_to(m, m.base)
    return 0


cdef inline int accept_answer(Machine* m, Table* table) except -1 nogil:
    wake_consumers(m, &m.schedule.pending[table.position])
    if unlikely(m.heap[DELAYS] != A_NIL):
        add_support(m, table, table.count)
    table.count += 1
    m.db.answer_count += 1
    return 0


cdef int support_again(Machine* m, Table* table, size_t index) except -1 nogil:
    if m.heap[DELAYS] != A_NIL:
        return add_support(m, table, index)
    replace_supports(m.db, table, index, NULL)
    return 0


cdef int need_supports(Store* db, Table* table) except -1 nogil:
    if not table.width:
        table.supports = <Support**>&table.answers
    elif table.supports == NULL:
        table.supports = <Support**>allocate(db, 8 * <size_t>table.capacity)
    return 0


cdef int add_support(Machine* m, Table* table, size_t index) except -1 nogil:
    """Record the delayed literals as a derivation of an answer."""
    cdef size_t count = 0
    cdef cell link = deref(m.heap[DELAYS])
    if table.predicate.moded:
        m.culprit = NULL
        start_thawing(m)
        permission_error(m, "aggregate", "undefined_answer", table_goal(m, table))
    cdef size_t base = m.values.size, number
    while link != A_NIL:
        count += 1
        if unlikely(arity_of(link) == 4):
            push(m.db, &m.values, argument(link, 3))
        link = argument(link, 2)
    cdef cell instances = 0
    if m.values.size > base:
        push(m.db, &m.values, make_list(m, m.E.slots, table.width, A_NIL))
        instances = make_term(m, A_GOAL, m.values.size - base, m.values.items + base)
        m.values.size = base
        instances = freeze_alone(m, instances)
    need_supports(m.db, table)
    cdef Support* support = <Support*>allocate(m.db, support_bytes(count + (instances != 0)))
    cdef Literal* literals = support.literals
    support.count, support.capacity = count, count + (instances != 0)
    if instances:
        literals[count].which = instances
    link = deref(m.heap[DELAYS])
    number = 0
    while count:
        count -= 1
        literals[count] = Literal(int_value(argument(link, 0)), argument(link, 1))
        if unlikely(arity_of(link) == 4):
            number += 1
            literals[count].which += <cell>number << 35
        link = argument(link, 2)
    support.next = table.supports[index]
    table.supports[index] = support
    m.schedule.pending[table.position].conditional = True
    return 0
