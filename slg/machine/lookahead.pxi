# Foreseeing tabled calls, to fetch their memory side by side. Nothing here changes a result.
#
# A call waits for its slot in the set of tables, and then for the table. If that is new, its first
# goal waits for a slot of an index, and then for a row. Later calls can be foreseen in two ways:
# their keys come in even steps, or they come from facts that a scan has yet to reach, as in
# `win(X) :- move(X, Y), tnot(win(Y))`.

cdef enum:
    FORESEEN_CALLS = 8


cdef inline uint32_t hash_with(
    Predicate* predicate, cell* key, size_t position, cell value
) noexcept nogil:
    """The hash of the call that has `value` in place of one argument."""
    cdef uint32_t hash
    key[position], value = value, key[position]
    hash = call_hash(predicate, key)
    key[position] = value
    return hash


cdef inline void look_ahead(Machine* m, Predicate* predicate, cell* key) noexcept nogil:
    """Before a tabled call with arguments."""
    cdef Store* db = m.db
    cdef bint repeated = key[0] == predicate.stride.key and predicate.arity == 1
    cdef cell later = predicted_key(&predicate.stride, key[0])
    cdef uint32_t at
    if later:
        prefetch_slot(&db.table_set, hash_with(predicate, key, 0, later))
        at = hash_with(predicate, key, 0, later - predicate.stride.step)
        prefetch_table(table_at(db, set_probe(&db.table_set, at, &at)))
    elif m.foreseen and m.foreseen_at == m.B:
        m.foreseen -= 1
    elif not repeated:
        look_along_scan(m, predicate, key)


cdef void look_along_scan(Machine* m, Predicate* predicate, cell* key) noexcept nogil:
    cdef Store* db = m.db
    cdef cell values[FORESEEN_CALLS]
    cdef uint32_t hashes[FORESEEN_CALLS]
    cdef uint32_t index_hashes[FORESEEN_CALLS]
    cdef size_t i, position = 0, count = next_values(m, predicate, key, &position, values)
    cdef Index* index = first_index(predicate) if position == 0 else NULL
    cdef uint32_t at, found
    m.foreseen, m.foreseen_at = count - 1, m.B
    for i in range(count):
        hashes[i] = hash_with(predicate, key, position, values[i])
        prefetch_slot(&db.table_set, hashes[i])
        if index != NULL:
            index_hashes[i] = mix(0, fingerprint(values[i]) if index.whole else top_key(values[i]))
            prefetch_slot(&index.chains, index_hashes[i])
    for i in range(count):
        at = hashes[i]
        found = set_probe(&db.table_set, at, &at)
        if found:
            prefetch_table(table_at(db, found))
        elif index != NULL:
            at = index_hashes[i]
            found = set_probe(&index.chains, at, &at)
            prefetch(index.links + found)
            prefetch(row_at(&predicate.first_goal.rows, found))
            prefetch(row_at(&predicate.first_goal.rows, found + 1))


cdef inline size_t next_values(
    Machine* m, Predicate* predicate, cell* key, size_t* position, cell* values
) noexcept nogil:
    """Find an argument that the newest choice point has bound from a fact. Give its present value
    and those of the next facts, or else only the first argument, and return how many."""
    cdef Choice* choice = m.B
    cdef size_t column, i, count = 1
    cdef Rows* rows
    cdef Row* row
    cdef Scan scan
    cdef cell term
    values[0] = key[0]
    if choice.alternative != stub(RETRY_CLAUSES):
        return 1
    for column in range(choice.arity):
        term = (<cell*>choice.args)[column]
        for i in range(predicate.arity if tag(term) == REF else 0):
            if key[i] == deref(term):
                position[0], values[0] = i, key[i]
                rows, scan = &(<Predicate*>choice.subject).rows, (<Scan*>choice.state)[0]
                while count < FORESEEN_CALLS and scan_has_more(&scan):
                    row = scan_next(rows, &scan)
                    if row.clause != NULL:
                        break
                    values[count] = (<cell*>row.args)[column]
                    count += 1
                return count
    return 1


cdef inline Index* first_index(Predicate* predicate) noexcept nogil:
    cdef Index* index = predicate.first_goal.rows.indexes if predicate.first_goal != NULL else NULL
    while index != NULL and index.mask != predicate.first_mask:
        index = index.next
    return index


cdef void note_first_goal(Machine* m, Predicate* goal, Index* index) noexcept nogil:
    """Remember an index that the owner's clause starts with, if its key is the first argument."""
    cdef Predicate* tabled = m.owner.predicate
    if tabled.arity and index.mask & (index.mask - 1) == 0:
        if deref(m.X[trailing_zeros(index.mask)]) == table_key(m.owner)[0]:
            tabled.first_goal, tabled.first_mask = goal, index.mask
