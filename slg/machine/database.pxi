# Adding, inspecting and retracting clauses.

cdef enum:  # How a clause is added.
    CONSULTED = 0
    ASSERTED_LAST = 1
    ASSERTED_FIRST = 2


cdef int make_dynamic(Machine* m, Predicate* predicate) except -1 nogil:
    if not predicate.dynamic:
        if predicate.rows.live:
            static_error(m, predicate)
        make_defined(m, predicate)
        predicate.dynamic = True
    return 0


cdef int has_fact(Machine* m, Predicate* predicate, cell head, cell* stored) except -1 nogil:
    cdef cell[INDEXED_ARGUMENTS] key
    cdef Scan scan
    cdef Row* row
    cdef size_t i
    for i in range(column_count(&predicate.rows)):
        key[i] = arguments(head)[i]
    start_scan(m.db, &predicate.rows, key, &scan)
    while scan_has_more(&scan):
        row = scan_next(&predicate.rows, &scan)
        if same_cells(row.args, stored, predicate.arity):
            if row.clause == NULL or row.clause.body == A_TRUE:
                m.added_row = row
                return True
    return False


cdef Predicate* add_clause(Machine* m, cell module, cell term, int how) except NULL nogil:
    cdef cell head = strip_module(m, term, &module), body = A_TRUE, head_module = module
    if has_functor(head, A_NECK, 2):
        body = argument(head, 1)
        head = strip_module(m, argument(head, 0), &head_module)
    cdef Predicate* predicate = get_predicate(m.db, head_module, checked_functor(m, head))
    if how != CONSULTED:
        predicate = through_imports(predicate)
    if module != predicate.module and body != A_TRUE:
        body = make2(m, A_COLON, module, body)
    cdef cell args[MAX_ARITY]
    cdef cell* mark = start_freezing(m)
    cdef size_t i
    for i in range(predicate.arity):
        args[i] = freeze(m, arguments(head)[i])
    body = freeze(m, body)
    undo(m, mark)
    if unlikely(predicate.distinct) and body == A_TRUE and has_fact(m, predicate, head, args):
        return predicate
    cdef Clause* clause = NULL
    if body != A_TRUE or m.variables.size:
        clause = compile_clause(m, predicate.module, args, predicate.arity, body, m.variables.size)
    try:
        store_clause(m, predicate, args, clause, how)
        clause = NULL
    finally:
        if clause != NULL:
            release(m.db, clause, clause.size)
    return predicate


cdef int store_clause(
    Machine* m, Predicate* predicate, cell* args, Clause* clause, int how
) except -1 nogil:
    if not has_room(m.db, m.db.wanted, True):
        out_of_memory()
    if how == CONSULTED:
        make_defined(m, predicate)
    else:
        make_dynamic(m, predicate)
    if predicate.watch != NULL:
        notify_watchers(m.db, predicate, args)
    add_row(m.db, &predicate.rows, args, clause, how == ASSERTED_FIRST)
    m.added_row = row_at(&predicate.rows, predicate.rows.count)
    changed(predicate)
    return 0


cdef inline void erase_row(Store* db, Predicate* predicate, Row* row) noexcept nogil:
    if predicate.watch != NULL:
        notify_watchers(db, predicate, row.args)
    kill_row(db, &predicate.rows, row)
    changed(predicate)


cdef int erase_all(Store* db, Predicate* predicate) except -1 nogil:
    while predicate.rows.first:
        erase_row(db, predicate, row_at(&predicate.rows, predicate.rows.first))
    return tidy_rows(db, predicate)


cdef int tidy_rows(Store* db, Predicate* predicate) except -1 nogil:
    """Drop the retracted rows if they are many and no scan of the predicate is under way."""
    cdef Rows* rows = &predicate.rows
    cdef size_t dead = rows.count - rows.live, depth = 0
    if dead < 16 + rows.live // 2 or (dead < rows.compact_at and (rows.live or dead < 1024)):
        return 0
    cdef bint scanned = False
    cdef Machine* other = db.machines
    cdef Choice* choice
    while other != NULL:
        choice = other.B if other.busy else NULL
        while choice != NULL:
            scanned |= choice.subject == <void*>predicate
            depth += 1
            choice = choice.previous
        other = other.next
    if not scanned:
        compact_rows(db, rows)
        changed(predicate)
    rows.compact_at = (2 * dead if scanned else 0) + depth // 4
    return 0


cdef int compact_rows(Store* db, Rows* rows) except -1 nogil:
    cdef Rows kept
    cdef Row* row
    cdef uint32_t number
    memset(&kept, 0, sizeof(Rows))
    kept.arity = rows.arity
    cdef size_t dead_clauses = 0, limit = db.limit
    for number in range(1, rows.count + 1):
        dead_clauses += row_at(rows, number).died != ALIVE and row_at(rows, number).clause != NULL
    try:
        db.limit = 2 * limit  # This frees more than it takes, and so must work in a full store.
        reserve(db, &db.retired_clauses, dead_clauses)
        number = rows.first
        while number:
            row = row_at(rows, number)
            if row.died == ALIVE:
                add_row(db, &kept, row.args, row.clause, False)
                row_at(&kept, kept.count).marks = row.marks & ~1U
            number = row.next
        for number in range(1, rows.count + 1):
            row = row_at(rows, number)
            if row.died != ALIVE and row.clause != NULL:
                retire_clause(db, row.clause)
        rows[0], kept = kept, rows[0]
        renumber_references(db, rows)
    finally:
        free_rows(db, &kept)
        db.limit = limit
    return 0


cdef inline void retire_clause(Store* db, Clause* clause) noexcept nogil:
    """Leave a clause, which may be running, to `sweep`. Room in the list is reserved."""
    put(&db.retired_clauses, <cell>clause)
    db.retired_bytes += clause.size


cdef int match_source(Machine* m, Predicate* predicate, Row* row, cell* args) except -1 nogil:
    """Unify the head of a row with `args`, and its body with the one after them."""
    cdef size_t i
    cdef bint copy = atom_entry(m.db, predicate.module).mutates
    start_thawing(m)
    for i in range(predicate.arity):
        if not unify(m, args[i], thaw(m, (<cell*>row.args)[i], copy)):
            return False
    if row.clause == NULL:
        return unify(m, args[predicate.arity], A_TRUE)
    return unify(m, args[predicate.arity], thaw(m, row.clause.body, copy))


cdef cell* start_inspecting(
    Machine* m, Predicate* predicate, cell head, cell body, cell reference, int instruction
) except NULL nogil:
    """`reference` is 0 if none is wanted."""
    cdef Scan scan
    load_arguments(m, head)
    m.X[predicate.arity], m.X[predicate.arity + 1] = body, reference
    if predicate.incremental and m.owner != NULL:
        watch_call(m, predicate)
    start_scan(m.db, &predicate.rows, m.X, &scan)
    if not scan_has_more(&scan):
        return fail(m)
    cdef Choice* choice = push_choice(
        m, stub(instruction), m.X, predicate.arity + 1 + (reference != 0)
    )
    choice.subject = predicate
    (<Scan*>choice.state)[0] = scan
    return fail(m)


cdef cell* inspect_next(Machine* m, bint retracting) except NULL nogil:
    """The alternative of clause/2 and retract/1."""
    cdef Choice* choice = backtrack(m)
    cdef Predicate* predicate = <Predicate*>choice.subject
    cdef Row* row = scan_next(&predicate.rows, <Scan*>choice.state)
    if not scan_has_more(<Scan*>choice.state):
        pop_choice(m)
    if retracting and row.died != ALIVE:
        return fail(m)
    if not match_source(m, predicate, row, choice.args) or not constraints_hold(m):
        return fail(m)
    if choice.arity > predicate.arity + 1 and not unify(
        m, (<cell*>choice.args)[choice.arity - 1], clause_reference(m, predicate, row)
    ):
        return fail(m)
    if retracting:
        erase_row(m.db, predicate, row)
        tidy_rows(m.db, predicate)
    return m.CP


cdef Predicate* inspected_predicate(Machine* m, cell* head, cell body) except NULL nogil:
    cdef Predicate* predicate = resolve(m.db, goal_predicate(m, head))
    if tag(body) != REF and not is_callable(body):
        type_error(m, "callable", body)
    if predicate.module == A_SYSTEM and predicate.kind != UNDEFINED and not predicate.dynamic:
        permission_error(m, "access", "private_procedure", predicate_indicator(m, predicate))
    return predicate


cdef cell* call_clause(Machine* m) except NULL nogil:
    cdef cell head = m.X[0]
    cdef Predicate* predicate = inspected_predicate(m, &head, deref(m.X[1]))
    if predicate.kind == UNDEFINED:
        return call_later(m, system_predicate(m.db, "$clause_elsewhere", 2))
    return start_inspecting(m, predicate, head, m.X[1], 0, RETRY_CLAUSE_INSPECTION)


cdef Predicate* retractable(Machine* m, cell* head) except NULL nogil:
    """The predicate whose clauses a retraction of `head` means: dynamic, or with none."""
    cdef Predicate* predicate = through_imports(goal_predicate(m, head))
    cdef Predicate* visible = resolve(m.db, predicate)
    if visible.protected or (predicate.rows.live and not predicate.dynamic):
        static_error(m, predicate)
    return predicate


cdef cell* call_retract(Machine* m) except NULL nogil:
    cdef cell module = A_USER, body = A_TRUE
    cdef cell head = strip_module(m, m.X[0], &module)
    if has_functor(head, A_NECK, 2):
        body = argument(head, 1)
        head = argument(head, 0)
    head = make2(m, A_COLON, module, head)
    cdef Predicate* predicate = retractable(m, &head)
    return start_inspecting(m, predicate, head, body, 0, RETRY_RETRACTION)


cdef int bi_prepare_retractall(Machine* m, cell* a) except -1 nogil:
    cdef cell head = a[0]
    make_dynamic(m, retractable(m, &head))
    return True


cdef int bi_assertz(Machine* m, cell* a) except -1 nogil:
    add_clause(m, A_USER, a[0], ASSERTED_LAST)
    return True


cdef int bi_asserta(Machine* m, cell* a) except -1 nogil:
    add_clause(m, A_USER, a[0], ASSERTED_FIRST)
    return True


cdef int bi_add_clause(Machine* m, cell* a) except -1 nogil:
    add_clause(m, A_USER, a[0], CONSULTED)
    return True


cdef int bi_abolish(Machine* m, cell* a) except -1 nogil:
    cdef Predicate* predicate = through_imports(indicated_predicate(m, a[0]))
    if resolve(m.db, predicate).protected or (predicate.rows.live and not predicate.dynamic):
        static_error(m, predicate)
    if predicate.kind == CLAUSES:
        erase_all(m.db, predicate)
        abolish_tables(m.db, predicate)
        predicate.kind = UNDEFINED
        predicate.dynamic = False
        changed(predicate)
    return True


cdef int bi_wipe(Machine* m, cell* a) except -1 nogil:
    """'$wipe'(M:Name/Arity) drops the clauses, and every table: any may rest on them."""
    cdef Predicate* predicate = indicated_predicate(m, a[0])
    if predicate.rows.live:
        make_defined(m, predicate)
        erase_all(m.db, predicate)
        if not predicate.incremental:
            abolish_tables(m.db, NULL)
    return True


cdef int bi_keep_first(Machine* m, cell* a) except -1 nogil:
    """'$keep_first'(M:Name/Arity, Count) drops the later clauses, even when memory is full."""
    cdef Predicate* predicate = indicated_predicate(m, a[0])
    cdef Rows* rows = &predicate.rows
    cdef size_t count = need_count(m, a[1])
    cdef uint32_t number = rows.first
    cdef Row* row
    if rows.live > count:
        make_defined(m, predicate)
    while number:
        row = row_at(rows, number)
        number = row.next
        if row.died == ALIVE:
            if count:
                count -= 1
            else:
                erase_row(m.db, predicate, row)
                poll_at(m.db, rows.live)  # Calling it again goes on from here.
    with gil:
        try:
            tidy_rows(m.db, predicate)
        except MemoryError:
            pass
    return True


cdef int init_database(Store* db) except -1:
    define(db, "$keep_first", 2, bi_keep_first, True)
    define(db, "assertz", 1, bi_assertz, True).meta = 1
    define(db, "asserta", 1, bi_asserta, True).meta = 1
    define(db, "assert", 1, bi_assertz, True).meta = 1
    define(db, "abolish", 1, bi_abolish, True).meta = 1
    define(db, "$add_clause", 1, bi_add_clause, True)
    define(db, "$prepare_retractall", 1, bi_prepare_retractall, True)
    define(db, "$wipe", 1, bi_wipe, True)
    define_control(db, "clause", 2, call_clause, 1)
    define_control(db, "retract", 1, call_retract, 1)
    return 0
