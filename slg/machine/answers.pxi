# Adding answers to a table, and giving them to a caller.

cdef enum:
    FEW_ANSWERS = 8  # So many are searched one by one, without a set.


cdef int delay(Machine* m, Table* table, cell which) except -1 nogil:
    """Go on under the assumption of a literal."""
    cdef cell link = make3(m, A_DELAY, small_int(handle_of(table)), which, m.heap[DELAYS])
    return assign(m, m.heap + DELAYS, link)


cdef int bind_stored(Machine* m, Table* table, cell* row, cell* variables) except -1 nogil:
    cdef size_t i, base = m.values.size
    cdef bint copy = atom_entry(m.db, table.predicate.module).mutates
    for i in range(table.width):  # They may be in `m.variables`, which `thaw` needs.
        push(m.db, &m.values, variables[i])
    need_room(m, table.width)
    start_thawing(m)
    for i in range(table.width):
        unify(m, m.values.items[base + i], thaw(m, row[i], copy))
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
        delay(m, table, small_int(index))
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
    cdef size_t old = table.capacity
    cdef size_t capacity = old + (old if old < 4096 else old // 2) + (old == 0)
    cdef Support** supports = NULL
    if capacity >> 32:
        out_of_memory()
    try:
        if table.supports != NULL:
            supports = <Support**>allocate(db, 8 * capacity)
            memcpy(supports, table.supports, 8 * old)
        if table.width:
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
    cdef cell* mark = start_freezing(m)
    cdef size_t i
    for i in range(table.width):
        row[i] = freeze(m, values[i])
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
        at = hash = answer_hash(table, row)
        while True:
            found = set_probe(answers, hash, &at)
            if not found or same_cells(answer_row(table, found - 1), row, width):
                break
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
    cdef Pending* pending = &m.schedule.pending[table.position]
    if pending.idle != NULL:
        wake_consumers(m, pending)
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
    if table.supports == NULL:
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
    while link != A_NIL:
        count += 1
        link = argument(link, 2)
    need_supports(m.db, table)
    cdef Support* support = <Support*>allocate(m.db, support_bytes(count))
    support.count = support.capacity = count
    link = deref(m.heap[DELAYS])
    while count:
        count -= 1
        (<Literal*>support.literals)[count] = Literal(
            int_value(argument(link, 0)), argument(link, 1)
        )
        link = argument(link, 2)
    support.next = table.supports[index]
    table.supports[index] = support
    m.schedule.pending[table.position].conditional = True
    return 0
