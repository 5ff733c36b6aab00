# References to clauses: '$clause'(Number). A row gets its number when it is first asked for, and
# no number is used twice. Store.references has the predicate and the row of each.


cdef cell clause_reference(Machine* m, Predicate* predicate, Row* row) except 0 nogil:
    cdef Vector* references = &m.db.references
    if not row.marks >> 1:
        if references.size >> 31:
            out_of_memory()
        reserve(m.db, references, 2)
        put(references, <cell>predicate)
        put(references, (<char*>row - predicate.rows.data) // row_bytes(&predicate.rows) + 1)
        row.marks |= references.size
    return make1(m, named(m.db, "$clause"), small_int(row.marks >> 1))


cdef void renumber_references(Store* db, Rows* rows) noexcept nogil:
    cdef uint32_t number, reference
    for number in range(1, rows.count + 1):
        reference = row_at(rows, number).marks >> 1
        if reference:
            db.references.items[2 * reference - 1] = number


cdef int find_referenced(Machine* m, cell term, Predicate** predicate, Row** row) except -1 nogil:
    """Say whether the clause is still there."""
    if not has_functor(term, named(m.db, "$clause"), 1):
        type_error(m, "db_reference", term)
    cdef size_t reference = need_count(m, argument(term, 0))
    if not 0 < reference <= m.db.references.size // 2:
        type_error(m, "db_reference", term)
    predicate[0] = <Predicate*>m.db.references.items[2 * reference - 2]
    cdef uint32_t number = m.db.references.items[2 * reference - 1]
    if number > predicate[0].rows.count:
        return False
    row[0] = row_at(&predicate[0].rows, number)
    return row[0].marks >> 1 == reference and row[0].died == ALIVE


cdef int bi_assert_referenced(Machine* m, cell* a) except -1 nogil:
    """'$assert'(+M:Clause, +InFront, -Reference)"""
    cdef int how = ASSERTED_FIRST if a[1] == A_TRUE else ASSERTED_LAST
    cdef Predicate* predicate = add_clause(m, A_USER, a[0], how)
    return unify(m, a[2], clause_reference(m, predicate, m.added_row))


cdef int bi_referenced(Machine* m, cell* a) except -1 nogil:
    """'$referenced'(+Reference, -M:Head, -Body)"""
    cdef Predicate* predicate
    cdef Row* row
    cdef size_t i
    if not find_referenced(m, a[0], &predicate, &row):
        return False
    cdef cell* args = heap_take(m, predicate.arity + 1)
    for i in range(predicate.arity + 1):
        args[i] = <cell>(args + i)
    match_source(m, predicate, row, args)
    cdef cell head = make_term(m, functor_name(predicate.functor), predicate.arity, args)
    head = make2(m, A_COLON, predicate.module, head)
    return unify(m, a[1], head) and unify(m, a[2], args[predicate.arity])


cdef int bi_erase(Machine* m, cell* a) except -1 nogil:
    """'$erase'(+Reference) fails if the clause is gone."""
    cdef Predicate* predicate
    cdef Row* row
    if not find_referenced(m, a[0], &predicate, &row):
        return False
    if not predicate.dynamic:
        static_error(m, predicate)
    erase_row(m.db, predicate, row)
    tidy_rows(m.db, predicate)
    return True


cdef cell* call_clause_referenced(Machine* m) except NULL nogil:
    """'$clause'(M:Head, Body, -Reference)"""
    cdef cell head = m.X[0]
    cdef Predicate* predicate = inspected_predicate(m, &head, deref(m.X[1]))
    return start_inspecting(m, predicate, head, m.X[1], m.X[2], RETRY_CLAUSE_INSPECTION)


cdef int init_references(Store* db) except -1:
    define(db, "$assert", 3, bi_assert_referenced, True)
    define(db, "$referenced", 3, bi_referenced, True)
    define(db, "$erase", 1, bi_erase, True)
    define_control(db, "$clause", 3, call_clause_referenced, 0)
    return 0
