# Finding the rows that may match a call. An index is built when a call first needs it.


cdef Index* find_index(Store* db, Rows* rows, uint32_t mask, uint32_t whole) except NULL nogil:
    cdef Index* index = rows.indexes
    cdef int count = 0
    while index != NULL:
        if index.mask == mask and index.whole == whole:
            return index
        count += 1
        index = index.next
    if count >= MAX_INDEXES and mask & (mask - 1):
        mask &= -mask
        return find_index(db, rows, mask, whole & mask)
    return build_index(db, rows, mask, whole)


cdef int scan_by_index(Store* db, Rows* rows, cell* args, Scan* scan) except -1 nogil:
    cdef uint64_t keys[INDEXED_ARGUMENTS]
    cdef uint64_t state = 0
    cdef uint32_t left = rows.varied | rows.deep, mask = 0, whole = 0, at
    cdef int i, taken = 0, fallback = -1
    cdef cell term
    while left and taken < MAX_KEY_ARGUMENTS:
        i = trailing_zeros(left)
        left &= left - 1
        term = args[i] = deref(args[i])
        if tag(term) == REF:
            continue
        keys[i] = 0
        if is_compound(term) and rows.deep >> i & 1:
            keys[i] = small_ground_fingerprint(db, term)
        if keys[i]:
            whole |= 1U << i
        elif rows.varied >> i & 1:
            keys[i] = top_key(term)
        else:
            continue
        if rows.keyed >> i & 1:
            mask |= 1U << i
            taken += 1
        elif fallback < 0 or rows.columns[i].variables < rows.columns[fallback].variables:
            fallback = i
    if not mask:
        if fallback < 0:
            return 0
        mask = 1U << fallback
    cdef Index* index = find_index(db, rows, mask, whole & mask)
    mask = index.mask
    if index.chains.count > LARGE_SET and mask & (mask - 1) == 0:
        term = predicted_key(&index.stride, keys[trailing_zeros(mask)])
        if term:
            prefetch_slot(&index.chains, mix(0, term))
    while mask:
        state = mix(state, keys[trailing_zeros(mask)])
        mask &= mask - 1
    at = state
    scan.row = set_probe(&index.chains, <uint32_t>state, &at)
    prefetch(index.links + scan.row)
    scan.unkeyed = index.unkeyed
    scan.position = BY_INDEX
    scan.key = <cell>index
    return 0


cdef inline int start_scan(Store* db, Rows* rows, cell* args, Scan* scan) except -1 nogil:
    cdef uint32_t left = rows.varied
    cdef int i
    scan.row = rows.first
    scan.unkeyed = 0
    scan.limit = rows.count
    scan.generation = db.generation
    scan.position = UNFILTERED
    if rows.live > FEW_ROWS or rows.count > 8 * FEW_ROWS:
        scan_by_index(db, rows, args, scan)
        if scan.unkeyed:
            scan.unkeyed = visible_in_chain(rows, scan, scan.unkeyed)
    else:
        while left:
            i = trailing_zeros(left)
            scan.key = top_key(deref(args[i]))
            if scan.key:
                scan.position = i
                break
            left &= left - 1
    if scan.position == BY_INDEX:
        scan.row = visible_in_chain(rows, scan, scan.row)
    else:
        scan.row = visible_in_order(rows, scan, scan.row)
    return 0


cdef inline uint32_t visible_in_chain(Rows* rows, Scan* scan, uint32_t number) noexcept nogil:
    while number - 1 < scan.limit:
        if row_at(rows, number).died > scan.generation:
            return number
        number = (<Index*>scan.key).links[number].next
    return 0


cdef inline uint32_t visible_in_order(Rows* rows, Scan* scan, uint32_t number) noexcept nogil:
    cdef Row* row
    cdef cell term
    while number - 1 < scan.limit:
        row = row_at(rows, number)
        if row.died > scan.generation:
            if scan.position < 0:
                return number
            term = (<cell*>row.args)[scan.position]
            if term == scan.key or tag(term) == VARNO:
                return number
            if is_pointer(term) and top_key(term) == scan.key:
                return number
        number = row.next
    return 0


cdef inline bint scan_has_more(Scan* scan) noexcept nogil:
    return scan.row | scan.unkeyed != 0


cdef inline int64_t row_order(Rows* rows, uint32_t number) noexcept nogil:
    return -<int64_t>number if row_at(rows, number).marks & 1 else <int64_t>number


cdef inline Row* scan_next(Rows* rows, Scan* scan) noexcept nogil:
    """Take the next row of a scan that has more. Adding a row may move it."""
    cdef uint32_t number = scan.row
    if scan.position != BY_INDEX:
        scan.row = visible_in_order(rows, scan, row_at(rows, number).next)
    elif scan.unkeyed and (not number or row_order(rows, scan.unkeyed) < row_order(rows, number)):
        number = scan.unkeyed
        scan.unkeyed = visible_in_chain(rows, scan, (<Index*>scan.key).links[number].next)
    else:
        scan.row = visible_in_chain(rows, scan, (<Index*>scan.key).links[number].next)
    return row_at(rows, number)
