# The clauses of a predicate, as rows, and the indexes on them.
#
# A row holds the stored arguments of a head. A ground fact is nothing more; any other clause also
# has code. Rows are numbered from 1 in the order in which they were added, and chained in the order
# of the program. A scan sees the rows that existed, and had not been retracted, when it began: the
# logical update view. Retracted rows stay until `compact_rows` finds no scan under way.

cdef enum:
    INDEXED_ARGUMENTS = 32  # The later ones are never used to select clauses.
    FEW_ROWS = 8  # So many are searched one by one.
    MAX_INDEXES = 12  # Then only those on one argument are added.
    MAX_KEY_ARGUMENTS = 4
    UNFILTERED = -1  # Two values of Scan.position.
    BY_INDEX = -2

cdef uint64_t ALIVE = ~<uint64_t>0

cdef struct Row:
    uint64_t died  # The generation that retracted it, or ALIVE.
    Clause* clause  # NULL for a ground fact.
    uint32_t next
    uint32_t marks  # Bit 0: added before all the others. The rest: the number of its reference.
    cell args[1]

cdef struct Column:  # How many rows have each kind of term as one argument.
    uint32_t variables
    uint32_t open_compounds
    uint32_t ground_compounds

cdef struct Rows:
    char* data
    uint32_t arity
    uint32_t count
    uint32_t capacity
    uint32_t live
    uint32_t first
    uint32_t last
    uint32_t varied  # Bit n: the rows differ in the top of argument n.
    uint32_t keyed  # Bit n: nearly all of them have something there.
    uint32_t deep  # Bit n: many have a ground compound there, and nearly all are ground.
    uint32_t compact_at  # The number of retracted rows at which to try again.
    Column* columns
    Index* indexes

cdef struct Link:
    uint32_t next
    uint32_t last  # Kept in the first row of a chain.

cdef struct Index:
    Index* next
    uint32_t mask  # The arguments that make the key.
    uint32_t whole  # Those of them that count in full, not by their functor.
    uint32_t unkeyed  # The chain of the rows that any key may match.
    uint32_t capacity
    Set chains  # For each hash of a key, the first row of its chain.
    Link* links
    Stride stride

cdef struct Scan:  # Lives in Choice.state.
    uint32_t row
    uint32_t unkeyed
    uint32_t limit
    int32_t position  # The argument that must match `key`, or BY_INDEX with an Index* as `key`.
    uint64_t generation
    cell key


cdef inline size_t row_bytes(Rows* rows) noexcept nogil:
    return sizeof(Row) + 8 * <size_t>rows.arity - 8


cdef inline Row* row_at(Rows* rows, uint32_t number) noexcept nogil:
    return <Row*>(rows.data + (number - 1) * row_bytes(rows))


cdef inline size_t column_count(Rows* rows) noexcept nogil:
    return min(rows.arity, <uint32_t>INDEXED_ARGUMENTS)


cdef inline cell top_key(cell term) noexcept nogil:
    """What a term must share with any that it unifies with; 0 for a variable."""
    if tag(term) == STR:
        return address(term)[0]
    if tag(term) == LIST:
        return LIST
    if tag(term) == BOX:
        return address(term)[1] << 3 ^ address(term)[1] >> 32 | 1
    return 0 if tag(term) == REF or tag(term) == VARNO else term


cdef inline bint row_key(Index* index, Row* row, uint32_t* hash) noexcept nogil:
    cdef uint64_t state = 0, key
    cdef uint32_t mask = index.mask
    cdef int i
    while mask:
        i = trailing_zeros(mask)
        mask &= mask - 1
        if index.whole >> i & 1:
            key = 0 if is_open(row.args[i]) else fingerprint(row.args[i])
        else:
            key = top_key(row.args[i])
        if not key:
            return False
        state = mix(state, key)
    hash[0] = state
    return True


cdef inline uint32_t chain_with(
    Index* index, uint32_t first, uint32_t number, bint in_front
) noexcept nogil:
    """Add a row to the chain that starts at `first`, and return its new start."""
    cdef Link* links = index.links
    if first and not in_front:
        links[number].next = 0
        links[links[first].last].next = number
        links[first].last = number
        return first
    links[number].next = first
    links[number].last = links[first].last if first else number
    return number


cdef int index_reserve(Store* db, Rows* rows, Index* index) except -1 nogil:
    if index.capacity <= rows.capacity:
        index.links = <Link*>resize(
            db, index.links, index.capacity * sizeof(Link), (rows.capacity + 1) * sizeof(Link)
        )
        index.capacity = rows.capacity + 1
    return set_reserve(db, &index.chains)


cdef void index_add(Index* index, Row* row, uint32_t number, bint in_front) noexcept nogil:
    cdef uint32_t hash, at, first
    if not row_key(index, row, &hash):
        index.unkeyed = chain_with(index, index.unkeyed, number, in_front)
        return
    at = hash
    first = set_probe(&index.chains, hash, &at)
    number = chain_with(index, first, number, in_front)
    if first:
        index.chains.slots[at - 1] = <uint64_t>hash << 32 | number
    else:
        set_fill(&index.chains, at, hash, number)


cdef uint32_t first_alive(Rows* rows, Index* index, uint32_t first) noexcept nogil:
    cdef uint32_t last = index.links[first].last
    while first and row_at(rows, first).died != ALIVE:
        first = index.links[first].next
    index.links[first].last = last
    return first


cdef void index_trim(Rows* rows, Index* index, Row* row) noexcept nogil:
    """Start the chain of a retracted row at a live one, so that a queue costs no search."""
    cdef uint32_t hash, at, first, alive
    if not row_key(index, row, &hash):
        index.unkeyed = first_alive(rows, index, index.unkeyed)
        return
    at = hash
    first = set_probe(&index.chains, hash, &at)
    alive = first_alive(rows, index, first)
    if alive:
        index.chains.slots[at - 1] = <uint64_t>hash << 32 | alive
    else:
        set_remove(&index.chains, hash, first)


cdef void index_free(Store* db, Index* index) noexcept nogil:
    set_free(db, &index.chains)
    release(db, index.links, index.capacity * sizeof(Link))
    release(db, index, sizeof(Index))


cdef Index* build_index(Store* db, Rows* rows, uint32_t mask, uint32_t whole) except NULL nogil:
    cdef Index* index = <Index*>allocate(db, sizeof(Index))
    cdef uint32_t number = rows.first, hash
    cdef Row* row
    index.mask = mask
    index.whole = whole
    try:
        index_reserve(db, rows, index)
        while number:
            poll_at(db, number)
            if number + LOOKAHEAD <= rows.count and index.chains.count > LARGE_SET:
                row = row_at(rows, number + LOOKAHEAD)
                if row.died == ALIVE and row_key(index, row, &hash):
                    prefetch_slot(&index.chains, hash)
            row = row_at(rows, number)
            if row.died == ALIVE:
                set_reserve(db, &index.chains)
                index_add(index, row, number, False)
            number = row.next
        index.next = rows.indexes
        rows.indexes = index
        return index
    finally:
        if rows.indexes != index:
            index_free(db, index)


cdef void count_row(Rows* rows, Row* row) noexcept nogil:
    """Bring up to date what says which arguments are worth an index."""
    cdef Column* column
    cdef uint32_t i, few = max(rows.count // 8, 2U), unground
    cdef cell term
    rows.keyed = rows.deep = 0
    for i in range(column_count(rows)):
        column = &rows.columns[i]
        term = row.args[i]
        if tag(term) == VARNO:
            column.variables += 1
        elif is_compound(term):
            if is_open(term):
                column.open_compounds += 1
            else:
                column.ground_compounds += 1
        if not rows.varied >> i & 1 and top_key(term) != top_key(row_at(rows, 1).args[i]):
            rows.varied |= 1U << i
        unground = column.variables + column.open_compounds
        rows.keyed |= <uint32_t>(column.variables <= few) << i
        rows.deep |= <uint32_t>(column.ground_compounds > FEW_ROWS and unground <= few) << i


cdef int add_row(
    Store* db, Rows* rows, cell* args, Clause* clause, bint in_front
) except -1 nogil:
    cdef size_t capacity
    if rows.columns == NULL and rows.arity:
        rows.columns = <Column*>allocate(db, column_count(rows) * sizeof(Column))
    if rows.count == rows.capacity:
        capacity = <size_t>rows.capacity + rows.capacity // 2 + 2
        if capacity >> 31:
            out_of_memory()
        rows.data = <char*>resize(
            db, rows.data, rows.capacity * row_bytes(rows), capacity * row_bytes(rows)
        )
        rows.capacity = capacity
    cdef Index* index = rows.indexes
    while index != NULL:
        index_reserve(db, rows, index)
        index = index.next

    rows.count += 1
    rows.live += 1
    cdef uint32_t number = rows.count
    cdef Row* row = row_at(rows, number)
    cdef size_t i
    row.died = ALIVE
    row.clause = clause
    row.marks = in_front
    for i in range(rows.arity):
        (<cell*>row.args)[i] = args[i]
    row.next = rows.first if in_front else 0
    if not rows.first:
        rows.first = rows.last = number
    elif in_front:
        rows.first = number
    else:
        row_at(rows, rows.last).next = number
        rows.last = number
    count_row(rows, row)
    index = rows.indexes
    while index != NULL:
        index_add(index, row, number, in_front)
        index = index.next
    return 0


cdef void kill_row(Store* db, Rows* rows, Row* row) noexcept nogil:
    db.generation += 1
    row.died = db.generation
    rows.live -= 1
    while rows.first and row_at(rows, rows.first).died != ALIVE:
        rows.first = row_at(rows, rows.first).next
    cdef Index* index = rows.indexes
    while index != NULL:
        index_trim(rows, index, row)
        index = index.next


cdef void free_rows(Store* db, Rows* rows) noexcept nogil:
    """Free all but the clauses, and leave no rows."""
    cdef uint32_t arity = rows.arity
    cdef Index* index
    while rows.indexes != NULL:
        index = rows.indexes
        rows.indexes = index.next
        index_free(db, index)
    release(db, rows.data, rows.capacity * row_bytes(rows))
    release(db, rows.columns, column_count(rows) * sizeof(Column))
    memset(rows, 0, sizeof(Rows))
    rows.arity = arity
