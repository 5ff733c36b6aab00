# The primitives under `prolog/tabling.P`. A table is given by its handle.


cdef cell* call_table(Machine* m, int purpose) except NULL nogil:
    cdef cell goal = m.X[0]
    cdef Predicate* predicate = goal_predicate(m, &goal)
    load_arguments(m, goal)
    if predicate.kind <= LINK:
        predicate = follow_links(m, predicate)
    else:
        qualify_arguments(m, predicate.meta, predicate.module)
    if predicate.tabled:
        return call_tabled(m, predicate, purpose)
    if purpose == FOR_HANDLE:
        type_error(m, "tabled_goal", goal)
    m.X[0] = make2(m, A_COLON, predicate.module, goal_in_registers(m, predicate))
    return call_later(m, system_predicate(m.db, "$tnot_untabled", 1))


cdef cell* call_tnot(Machine* m) except NULL nogil:
    return call_table(m, FOR_NEGATION)


cdef cell* call_evaluate(Machine* m) except NULL nogil:
    """'$evaluate'(M:Goal) evaluates a table as far as it can be, and succeeds once."""
    return call_table(m, FOR_HANDLE)


cdef inline Table* given_table(Machine* m, cell handle) noexcept nogil:
    cdef uint32_t slot = int_value(handle)
    if tag(handle) != INT or not 0 < slot <= m.db.table_slots:
        return NULL
    cdef Table* table = table_of(m.db, int_value(handle))
    return table if table != NULL and table.state != FREE else NULL


cdef int describe_table(Machine* m, Table* table, cell* a) except -1 nogil:
    cdef bint complete = table.state != EVALUATING or table.settled
    return unify(m, a[0], small_int(handle_of(table))) and unify(
        m, a[1], A_TRUE if complete else A_FALSE
    )


cdef int bi_evaluated(Machine* m, cell* a) except -1 nogil:
    """'$evaluated'(-Table, -IsComplete), straight after '$evaluate'/1."""
    cdef Table* table = given_table(m, small_int(m.last_table))
    return table != NULL and describe_table(m, table, a)


cdef int bi_in_table(Machine* m, cell* a) except -1 nogil:
    """'$in_table' holds under a table's clause, where a goal may suspend."""
    return m.owner != NULL


cdef int bi_find_table(Machine* m, cell* a) except -1 nogil:
    """'$find_table'(+M:Goal, -Table, -IsComplete) fails if that call has none."""
    cdef cell goal = a[0]
    cdef Predicate* predicate = resolve(m.db, goal_predicate(m, &goal))
    cdef cell key[MAX_ARITY]
    cdef cell* mark = start_freezing(m)
    cdef size_t i
    for i in range(predicate.arity):
        key[i] = freeze(m, arguments(goal)[i])
    undo(m, mark)
    cdef uint32_t hash = call_hash(predicate, key), at = hash
    set_reserve(m.db, &m.db.table_set)
    cdef Table* table = probe_table(m.db, predicate, key, hash, &at)
    return table != NULL and describe_table(m, table, a + 1)


cdef int bi_tables(Machine* m, cell* a) except -1 nogil:
    """'$tables'(?M:Name/Arity, -Tables): those of a predicate, or all."""
    cdef Predicate* predicate = NULL
    cdef size_t slot, base = m.values.size
    cdef Table* table
    finish_abandoning(m.db)
    if tag(a[0]) != REF:
        predicate = resolve(m.db, indicated_predicate(m, a[0]))
    for slot in range(1, m.db.table_slots + 1):
        table = table_at(m.db, slot)
        if table.state == EVALUATING or table.state == COMPLETE:
            if predicate == NULL or table.predicate == predicate:
                push(m.db, &m.values, small_int(handle_of(table)))
    return unify(m, a[1], pop_list(m, &m.values, base))


cdef int bi_table_goal(Machine* m, cell* a) except -1 nogil:
    """'$table_goal'(+Table, +Which, -M:Goal): an answer by its number, or else the call."""
    cdef Table* table = given_table(m, a[0])
    cdef cell goal
    if table == NULL:
        return False
    if tag(a[1]) == INT and 0 <= int_value(a[1]) < table.count:
        goal = answer_goal(m, table, int_value(a[1]))
    else:
        start_thawing(m)
        goal = table_goal(m, table)
    return unify(m, a[2], make2(m, A_COLON, table.predicate.module, goal))


cdef int bi_table_answers(Machine* m, cell* a) except -1 nogil:
    """'$table_answers'(+Table, -True, -Undefined) lists instances of the call."""
    cdef Table* table = given_table(m, a[0])
    cdef size_t index, base = m.values.size
    cdef int conditional
    cdef Support* support
    if table == NULL:
        return False
    for conditional in range(2):
        for index in range(table.count):
            support = supports_of(table, index)
            if support != REFUTED and (support != NULL) == conditional:
                push(m.db, &m.values, answer_goal(m, table, index))
        if not unify(m, a[1 + conditional], pop_list(m, &m.values, base)):
            return False
    return True


cdef cell support_term(Machine* m, Support* support) except 0 nogil:
    cdef Literal* literals = support.literals
    cdef size_t i, base = m.values.size
    cdef cell which, instances = 0, head = new_variable(m), values
    for i in range(support.count):
        which, values = literals[i].which, new_variable(m)
        if tag(which) == INT and int_value(which) >> 32 > 0:
            if not instances:
                start_thawing(m)
                instances = thaw(m, literals[support.capacity - 1].which, False)
                head = argument(instances, arity_of(instances) - 1)
            values = argument(instances, (int_value(which) >> 32) - 1)
            which = small_int(<uint32_t>int_value(which))
        push(m.db, &m.values, make3(m, A_DELAY, small_int(literals[i].table), which, values))
    return make2(m, A_MINUS, head, pop_list(m, &m.values, base))


cdef int bi_answer_supports(Machine* m, cell* a) except -1 nogil:
    """'$answer_supports'(+Table, +Number, -Supports) fails past the last answer. A support is
    Values-Literals, and a literal '$delay'(Table, Which, Values), where Values are those of the
    call's variables, or unbound if the answer tells them. A true answer has one support without
    literals, and a refuted one none."""
    cdef Table* table = given_table(m, a[0])
    cdef size_t index = need_count(m, a[1]), base = m.values.size
    flush_batch(m)
    if table == NULL or index >= table.count:
        return False
    cdef Support* support = supports_of(table, index)
    if support == NULL:
        push(m.db, &m.values, make2(m, A_MINUS, new_variable(m), A_NIL))
    while support > REFUTED:
        push(m.db, &m.values, support_term(m, support))
        support = support.next
    return unify(m, a[2], pop_list(m, &m.values, base))


cdef int bi_stop_clauses(Machine* m, cell* a) except -1 nogil:
    """'$stop_clauses' cuts the alternatives of the running table's clauses."""
    if m.owner != NULL and is_pending(m, m.owner):
        cut_to(m, m.base)
    return True


cdef cell edge_list(Machine* m, Edges* edges) except 0 nogil:
    cdef size_t i, base = m.values.size
    for i in range(0 if edges == NULL else edges.count):
        if current_table(m.db, (<uint64_t*>edges.handles)[i]) != NULL:
            push(m.db, &m.values, small_int((<uint64_t*>edges.handles)[i]))
    return pop_list(m, &m.values, base)


cdef int bi_dependents(Machine* m, cell* a) except -1 nogil:
    """'$dependents'(+Table, -Tables): those that an update would discard with it."""
    cdef Table* table = given_table(m, a[0])
    return table != NULL and unify(m, a[1], edge_list(m, table.dependents))


cdef int bi_watchers(Machine* m, cell* a) except -1 nogil:
    """'$watchers'(+M:Name/Arity, -Pairs): Call-Tables for an incremental predicate."""
    cdef Predicate* predicate = resolve(m.db, indicated_predicate(m, a[0]))
    cdef size_t id, i, base = m.values.size, count = watched_count(predicate)
    cdef cell* entry
    cdef cell goal
    for id in range(0 if predicate.watch == NULL else predicate.watch.entries.size // (count + 1)):
        entry = watch_entry(predicate, id + 1)
        if entry[0]:
            for i in range(predicate.arity):
                goal = entry[1 + i] if i < count and entry[1 + i] else new_variable(m)
                push(m.db, &m.values, goal)
            m.values.size -= predicate.arity
            goal = make_term(
                m, functor_name(predicate.functor), predicate.arity, m.values.items + m.values.size
            )
            push(m.db, &m.values, make2(m, A_MINUS, goal, edge_list(m, <Edges*>entry[0])))
    return unify(m, a[1], pop_list(m, &m.values, base))


cdef int bi_outdated(Machine* m, cell* a) except -1 nogil:
    """'$outdated'(+Forget, -Goals): the calls that updates have outdated since its first use."""
    cdef size_t i, base = m.values.size
    m.db.remembers_outdated = True
    note_outdated(m)
    for i in range(m.db.outdated.size):
        start_thawing(m)
        push(m.db, &m.values, thaw(m, m.db.outdated.items[i], False))
    if a[0] == A_TRUE:
        forget_outdated(m.db)
    return unify(m, a[1], pop_list(m, &m.values, base))


cdef int bi_delay(Machine* m, cell* a) except -1 nogil:
    """'$delay'(+Table, +Which) assumes an answer, if conditional, or an external literal."""
    cdef Table* table = given_table(m, a[0])
    cdef cell which = freeze_alone(m, a[1])
    if table == NULL or is_open(which):
        instantiation_error(m)
    if tag(which) == INT:
        if not 0 <= int_value(which) < table.count:
            return False
        if supports_of(table, int_value(which)) <= REFUTED:
            return supports_of(table, int_value(which)) == NULL
    delay(m, table, which)
    return True


cdef int bi_swap_delays(Machine* m, cell* a) except -1 nogil:
    """'$swap_delays'(-Old, +New)"""
    cdef cell old = m.heap[DELAYS]
    if a[1] != old:
        assign(m, m.heap + DELAYS, a[1])
    return unify(m, a[0], old)


cdef int bi_barrier(Machine* m, cell* a) except -1 nogil:
    """'$barrier'(?B): no goal between two of these may suspend on an incomplete table."""
    return tag(a[0]) == VARNO or unify(m, a[0], varno(0))


cdef int bi_abolish_table(Machine* m, cell* a) except -1 nogil:
    """'$abolish_table'(?Table): all, if it is unbound."""
    if tag(a[0]) == REF:
        abolish_tables(m.db, NULL)
    elif given_table(m, a[0]) != NULL:
        discard_table(m.db, given_table(m, a[0]))
    m.fuel = 0
    return True


cdef Table* moded_owner(Machine* m) except NULL nogil:
    cdef Table* table = m.owner
    if table == NULL or not (table.predicate.moded and table.width and is_pending(m, table)):
        simple_error(m, "system_error", "no_moded_table")
    return table


cdef int bi_rival_answers(Machine* m, cell* a) except -1 nogil:
    """'$rival_answers'(-Pairs): Number-Value for each answer of the running moded table that agrees
    with the present bindings in all but the last variable."""
    cdef Table* table = moded_owner(m)
    cdef Set* answers = &m.schedule.pending[table.position].answers
    cdef Frame* frame = m.E
    cdef size_t base = m.values.size, last = table.width - 1
    cdef uint32_t hash, at, found
    cdef cell value
    cdef cell* resumption = m.CP
    while resumption != stub(ADD_ANSWER):
        resumption = frame.continuation
        frame = frame.previous
    if table.count == table.capacity:
        grow_answers(m.db, table)
    cdef cell* row = answer_row(table, table.count)
    freeze_answer(m, table, frame.slots, row)
    set_reserve(m.db, answers)
    at = hash = answer_hash(table, row)
    while True:
        found = set_probe(answers, hash, &at)
        if not found:
            return unify(m, a[0], pop_list(m, &m.values, base))
        if same_cells(answer_row(table, found - 1), row, last):
            start_thawing(m)
            value = thaw(m, answer_row(table, found - 1)[last], False)
            push(m.db, &m.values, make2(m, A_MINUS, small_int(found - 1), value))


cdef int bi_drop_answer(Machine* m, cell* a) except -1 nogil:
    """'$drop_answer'(+Number) takes a rival out of the running moded table."""
    cdef Table* table = moded_owner(m)
    cdef size_t index = need_count(m, a[0])
    if index >= table.count or supports_of(table, index) == REFUTED:
        return False
    need_supports(m.db, table)
    table.supports[index] = REFUTED
    set_remove(
        &m.schedule.pending[table.position].answers,
        answer_hash(table, answer_row(table, index)),
        index + 1,
    )
    return True


cdef int bi_refute_answer(Machine* m, cell* a) except -1 nogil:
    """'$refute_answer'(+Table, +Number) takes an answer out of a complete table."""
    cdef Table* table = given_table(m, a[0])
    cdef size_t index = need_count(m, a[1])
    if table == NULL or index >= table.count:
        return False
    if table.state == EVALUATING:
        incomplete_error(m, table, "modify")
    need_supports(m.db, table)
    replace_supports(m.db, table, index, REFUTED)
    return True


cdef int build_lookup(Store* db, Table* table) except -1 nogil:
    cdef cell* row
    cdef cell first
    if table.lookup == NULL:
        table.lookup = <Rows*>allocate(db, sizeof(Rows))
        table.lookup.arity = table.width
    while table.lookup.count < table.count:
        poll_at(db, table.lookup.count)
        row = answer_row(table, table.lookup.count)
        first = row[0]
        try:
            row[0] = varno(0) if is_wrapped(db, first) else first
            add_row(db, table.lookup, row, NULL, False)
        finally:
            row[0] = first
    return 0


cdef int bi_candidate_answers(Machine* m, cell* a) except -1 nogil:
    """'$candidate_answers'(+Table, +Values, -Pairs): Number-Instance for the answers of a complete
    table that may unify with the arguments of Values, one for each of its variables."""
    cdef Table* table = given_table(m, a[0])
    cdef cell values[INDEXED_ARGUMENTS]
    cdef size_t i, index, base = m.values.size
    cdef Scan scan
    if table == NULL or not is_compound(a[1]) or arity_of(a[1]) != table.width:
        return False
    if m.owner != NULL and m.db.any_incremental:
        depend_on_table(m, table)
    build_lookup(m.db, table)
    for i in range(column_count(table.lookup)):
        values[i] = arguments(a[1])[i]
    start_scan(m.db, table.lookup, values, &scan)
    while scan_has_more(&scan):
        index = <char*>scan_next(table.lookup, &scan) - table.lookup.data
        index //= row_bytes(table.lookup)
        push(m.db, &m.values, make2(m, A_MINUS, small_int(index), answer_goal(m, table, index)))
    return unify(m, a[2], pop_list(m, &m.values, base))


cdef int init_table_builtins(Store* db) except -1:
    define_control(db, "tnot", 1, call_tnot, 1)
    define_control(db, "$evaluate", 1, call_evaluate, 0)
    define(db, "$evaluated", 2, bi_evaluated, True)
    define(db, "$in_table", 0, bi_in_table, True)
    define(db, "$find_table", 3, bi_find_table, True)
    define(db, "$tables", 2, bi_tables, True)
    define(db, "$table_goal", 3, bi_table_goal, True)
    define(db, "$table_answers", 3, bi_table_answers, True)
    define(db, "$answer_supports", 3, bi_answer_supports, True)
    define(db, "$stop_clauses", 0, bi_stop_clauses, True)
    define(db, "$dependents", 2, bi_dependents, True)
    define(db, "$watchers", 2, bi_watchers, True)
    define(db, "$outdated", 2, bi_outdated, True)
    define(db, "$delay", 2, bi_delay, True)
    define(db, "$swap_delays", 2, bi_swap_delays, True)
    define(db, "$barrier", 1, bi_barrier, True)
    define(db, "$abolish_table", 1, bi_abolish_table, True)
    define(db, "$rival_answers", 1, bi_rival_answers, True)
    define(db, "$refute_answer", 2, bi_refute_answer, True)
    define(db, "$drop_answer", 1, bi_drop_answer, True)
    define(db, "$candidate_answers", 3, bi_candidate_answers, True)
    return 0
