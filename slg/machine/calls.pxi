# Calling a predicate or a goal. Each function returns the code to go on with.

cdef enum:
    GOAL_CACHE_SIZE = 4096


cdef inline cell* call(Machine* m, Predicate* predicate) except NULL nogil:
    """Call a predicate whose arguments are in the registers."""
    m.fuel -= 1
    if unlikely(m.fuel < 0):
        if not constraints_hold(m):
            return fail(m)
        if m.woken != NULL:
            return wake_at_call(m, predicate)
        safe_point(m, predicate.arity)
    m.cut = m.B
    if predicate.on_list != NULL and tag(deref(m.X[predicate.selector])) == LIST:
        return predicate.on_list
    if predicate.direct != NULL:
        return predicate.direct
    return enter(m, predicate)


cdef inline cell* call_later(Machine* m, Predicate* predicate) noexcept nogil:
    """Call by way of the run loop, so that goals within goals take no C stack."""
    m.callee = predicate
    return stub(ENTER)


cdef Predicate* follow_links(Machine* m, Predicate* predicate) except NULL nogil:
    cdef Predicate* target = resolve(m.db, predicate)
    if predicate.kind == UNDEFINED and target != predicate:
        predicate.kind = LINK
        predicate.target = target
    qualify_arguments(m, target.meta, predicate.module)
    return target


cdef cell* enter(Machine* m, Predicate* predicate) except NULL nogil:
    cdef size_t i
    if predicate.kind <= LINK:
        predicate = follow_links(m, predicate)
    if predicate.kind == CLAUSES:
        if unlikely(predicate.traced):
            return call_hook(m, predicate, "$traced")
        return enter_defined(m, predicate)
    m.culprit = predicate
    if predicate.kind == CONTROL:
        return predicate.control(m)
    if predicate.kind == BUILTIN:
        for i in range(predicate.arity):
            m.X[i] = deref(m.X[i])
        return m.CP if predicate.builtin(m, m.X) else fail(m)
    m.X[1] = goal_in_registers(m, predicate)
    m.X[0] = predicate.module
    predicate = system_predicate(m.db, "$undefined", 2)
    if predicate.kind == UNDEFINED:
        existence_error(m, "procedure", indicator(m, functor_of(m.X[1])))
    return call_later(m, predicate)


cdef inline cell goal_in_registers(Machine* m, Predicate* predicate) except 0 nogil:
    return make_term(m, functor_name(predicate.functor), predicate.arity, m.X)


cdef cell* call_hook(Machine* m, Predicate* predicate, const char* hook) except NULL nogil:
    """Pass the goal in the registers to a predicate of `system`."""
    m.X[0] = make2(m, A_COLON, predicate.module, goal_in_registers(m, predicate))
    return call_later(m, system_predicate(m.db, hook, 1))


cdef inline cell* enter_defined(Machine* m, Predicate* predicate) except NULL nogil:
    if predicate.tabled:
        return call_tabled(m, predicate, FOR_ANSWERS)
    return run_definition(m, predicate)


cdef inline cell* run_definition(Machine* m, Predicate* predicate) except NULL nogil:
    if unlikely(predicate.wrapped | predicate.traced):
        return call_hook(m, predicate, "$wrapped" if predicate.wrapped else "$traced_clauses")
    return run_clauses(m, predicate)


cdef void prepare(Predicate* predicate) noexcept nogil:
    """Find the calls for which `call` can go straight to a clause."""
    cdef Rows* rows = &predicate.rows
    cdef Scan scan
    cdef Row* row
    predicate.prepared = True
    if predicate.tabled or predicate.wrapped or predicate.traced or predicate.incremental:
        return
    if rows.count > FEW_ROWS:
        return
    if rows.live == 1:
        row = row_at(rows, rows.first)
        if row.clause != NULL:
            predicate.direct = row.clause.code
    elif rows.varied:
        predicate.selector = trailing_zeros(rows.varied)
        scan = Scan(0, 0, rows.count, predicate.selector, ALIVE - 1, LIST)
        scan.row = visible_in_order(rows, &scan, rows.first)
        if scan.row:
            row = scan_next(rows, &scan)
            if not scan.row and row.clause != NULL:
                predicate.on_list = row.clause.code


cdef inline cell* run_clauses(Machine* m, Predicate* predicate) except NULL nogil:
    cdef Scan scan
    if unlikely(not predicate.prepared):
        prepare(predicate)
    if predicate.incremental and m.owner != NULL:
        watch_call(m, predicate)
    start_scan(m.db, &predicate.rows, m.X, &scan)
    if unlikely(predicate.rows.count > LARGE_SET) and m.owner != NULL and m.B == m.base:
        if scan.position == BY_INDEX:
            note_first_goal(m, predicate, <Index*>scan.key)
    if not scan_has_more(&scan):
        return fail(m)
    cdef Row* row = scan_next(&predicate.rows, &scan)
    cdef Choice* choice
    m.cut = m.B
    if scan_has_more(&scan):
        choice = push_choice(m, stub(RETRY_CLAUSES), m.X, predicate.arity)
        choice.subject = predicate
        (<Scan*>choice.state)[0] = scan
    if row.clause != NULL:
        return row.clause.code
    return match_fact(m, predicate, row.args, m.X)


cdef inline cell* retry_clauses(Machine* m) except NULL nogil:
    cdef Choice* choice = backtrack(m)
    cdef Predicate* predicate = <Predicate*>choice.subject
    cdef Row* row = scan_next(&predicate.rows, <Scan*>choice.state)
    cdef size_t i
    if not scan_has_more(<Scan*>choice.state):
        pop_choice(m)
    if row.clause == NULL:
        return match_fact(m, predicate, row.args, choice.args)
    m.cut = choice.previous
    for i in range(choice.arity):
        m.X[i] = (<cell*>choice.args)[i]
    return row.clause.code


cdef inline cell* match_fact(
    Machine* m, Predicate* predicate, cell* values, cell* args
) except NULL nogil:
    cdef size_t i
    cdef cell term, value
    for i in range(predicate.arity):
        term = deref(args[i])
        value = values[i]
        if term == value:
            continue
        if tag(term) == REF:
            bind(m, term, stored_value(m, value, predicate.module))
        elif not is_pointer(term) or not unify(m, term, stored_value(m, value, predicate.module)):
            return fail(m)
    return m.CP


cdef inline void load_arguments(Machine* m, cell goal) noexcept nogil:
    cdef size_t i
    if is_compound(goal):
        for i in range(arity_of(goal)):
            m.X[i] = arguments(goal)[i]


cdef inline bint is_control(cell f) noexcept nogil:
    cdef cell name = functor_name(f)
    if functor_arity(f) == 2:
        return A_COMMA <= name <= A_SOFT_ARROW
    return f == functor(A_NOT, 1)


cdef cell* call_goal(Machine* m, cell goal, size_t extra) except NULL nogil:
    """Call `M:Goal` with the `extra` arguments that follow the first register."""
    cdef cell module = A_USER
    goal = strip_module(m, goal, &module)
    cdef cell f = checked_functor(m, goal) + (<cell>extra << 32)
    cdef size_t arity = functor_arity(f)
    if arity > MAX_ARITY:
        simple_error(m, "representation_error", "max_procedure_arity")
    if extra:
        memmove(m.X + arity - extra, m.X + 1, 8 * extra)
    load_arguments(m, goal)
    if is_control(f):
        return call_body(m, module, make_term(m, functor_name(f), arity, m.X))
    cdef Predicate* predicate = get_predicate(m.db, module, f)
    qualify_arguments(m, predicate.meta, module)
    return call_later(m, predicate)


cdef cell body_skeleton(Machine* m, cell body) except 0 nogil:
    """The stored form of a body with a new variable for each argument of each goal. What they
    stand for is left in `m.variables`."""
    cdef Store* db = m.db
    cdef size_t base = m.work.size, steps = 0, i
    cdef cell term
    m.variables.size = 0
    push(db, &m.work, body)
    while m.work.size > base:
        term = deref(pop(&m.work))
        if tag(term) == REF or tag(term) == LIST:
            push(db, &m.values, varno(m.variables.size))
            push(db, &m.variables, term)
        elif is_atom(term):
            push(db, &m.values, term)
        elif tag(term) == HEAD:
            m.values.size -= functor_arity(term) + 1
            term = intern(db, m.values.items + m.values.size, functor_arity(term) + 1, STR)
            push(db, &m.values, term)
        elif tag(term) != STR:
            type_error(m, "callable", body)
        else:
            walk_step(m, &steps, body)
            push(db, &m.values, address(term)[0])
            push(db, &m.work, address(term)[0])
            if is_control(address(term)[0]) or (
                has_functor(term, A_COLON, 2) and is_atom(argument(term, 0))
            ):
                push_arguments(m, term)
                continue
            for i in range(arity_of(term)):
                push(db, &m.values, varno(m.variables.size))
                push(db, &m.variables, arguments(term)[i])
    return pop(&m.values)


cdef cell* call_body(Machine* m, cell module, cell body) except NULL nogil:
    """Run a control construct as a clause, compiled once for all the bodies of its shape."""
    cdef Store* db = m.db
    cdef cell skeleton = body_skeleton(m, body), head
    cdef size_t i, count = m.variables.size
    cdef uint32_t hash = mix(skeleton, module << 32), at = hash, id
    cdef Clause* clause
    m.X[0] = make_term(m, A_GOAL, count, m.variables.items)
    if db.goal_set.count == GOAL_CACHE_SIZE:
        reserve(db, &db.retired_clauses, GOAL_CACHE_SIZE)
        for i in range(GOAL_CACHE_SIZE):
            retire_clause(db, <Clause*>db.goal_clauses.items[2 * i + 1])
        db.goal_clauses.size = 0
        set_free(db, &db.goal_set)
    set_reserve(db, &db.goal_set)
    m.cut = m.B
    while True:
        id = set_probe(&db.goal_set, hash, &at)
        if not id:
            break
        clause = <Clause*>db.goal_clauses.items[2 * id - 1]
        if clause.body == skeleton and db.goal_clauses.items[2 * id - 2] == module:
            return clause.code
    for i in range(count):
        m.variables.items[i] = varno(i)
    head = freeze(m, make_term(m, A_GOAL, count, m.variables.items))
    reserve(db, &db.goal_clauses, 2)
    clause = compile_clause(m, module, &head, 1, skeleton, count)
    put(&db.goal_clauses, module)
    put(&db.goal_clauses, <cell>clause)
    set_fill(&db.goal_set, at, hash, db.goal_clauses.size // 2)
    return clause.code


cdef cell* call_n(Machine* m) except NULL nogil:
    return call_goal(m, m.X[0], m.culprit.arity - 1)


cdef cell* call_construct(Machine* m) except NULL nogil:
    """The definition of a control construct, for the rare call that reaches it by name."""
    return call_goal(m, goal_in_registers(m, m.culprit), 0)


cdef cell* call_qualified(Machine* m) except NULL nogil:
    return call_goal(m, make2(m, A_COLON, need_atom(m, deref(m.X[0])), m.X[1]), 0)


cdef cell* call_clauses(Machine* m) except NULL nogil:
    """'$run_clauses'(M:Goal) passes by any table and wrapper."""
    cdef cell goal = m.X[0]
    cdef Predicate* predicate = goal_predicate(m, &goal)
    load_arguments(m, goal)
    if predicate.traced:
        return call_hook(m, predicate, "$traced_clauses")
    return run_clauses(m, predicate)


cdef cell* call_untraced(Machine* m) except NULL nogil:
    """'$untraced'(M:Goal) goes on with a call that '$traced'/1 was given."""
    cdef cell goal = m.X[0]
    cdef Predicate* predicate = goal_predicate(m, &goal)
    load_arguments(m, goal)
    return enter_defined(m, predicate) if predicate.kind == CLAUSES else enter(m, predicate)


cdef cell* call_untraced_clauses(Machine* m) except NULL nogil:
    """'$untraced_clauses'(M:Goal) does the same for '$traced_clauses'/1."""
    cdef cell goal = m.X[0]
    cdef Predicate* predicate = goal_predicate(m, &goal)
    load_arguments(m, goal)
    return run_clauses(m, predicate)


cdef int bi_true(Machine* m, cell* a) except -1 nogil:
    return True


cdef int bi_fail(Machine* m, cell* a) except -1 nogil:
    return False


cdef int init_calls(Store* db) except -1:
    cdef size_t arity
    for arity in range(1, 12):
        define_control(db, "call", arity, call_n, 1)
    for name in (b",", b";", b"|", b"->", b"*->"):
        define_control(db, name, 2, call_construct, 0)
    define_control(db, "\\+", 1, call_construct, 0)
    define_control(db, ":", 2, call_qualified, 0)
    define_control(db, "$run_clauses", 1, call_clauses, 0)
    define_control(db, "$untraced", 1, call_untraced, 0)
    define_control(db, "$untraced_clauses", 1, call_untraced_clauses, 0)
    define(db, "!", 0, bi_true, True)
    define(db, "true", 0, bi_true, True)
    define(db, "fail", 0, bi_fail, True)
    define(db, "false", 0, bi_fail, True)
    return 0
