# Calling the hooks of attributed variables that have been bound, by way of '$wake'/1.
#
# That may be due in the middle of a clause, where no site tells what is in use. So the code from
# there on is searched for the registers and slots that it needs, and a frame of their own keeps
# them: [code, callee, location, value, location, value, ...]. Other programs pay nothing for this.
#
# A *location* is twice the number of a register, or one more than twice that of a slot.

cdef cell NO_SLOTS[2]  # A resumption at which no slot of its frame is in use.
NO_SLOTS[0], NO_SLOTS[1] = NO_SLOT_SITE, FAIL


cdef bytes operand_kinds(cell* P):
    """Of an instruction that may go on to the next: r and y read a register and a slot, d and s
    write them, t is a jump and k anything else."""
    cdef int op = P[0]
    if op == CALL_BUILTIN:
        return b"k" + b"r" * (<Predicate*>P[1]).arity + b"t"
    return OPERAND_KINDS[op]


cdef dict OPERAND_KINDS = {
    GET_VALUE: b"rr", GET_CONSTANT: b"kr", GET_STRUCTURE: b"kr", GET_LIST: b"r",
    GET_LIST_VARIABLES: b"rdd", GET_LIST_VALUE_VARIABLE: b"rrd", UNIFY_VARIABLE: b"d",
    UNIFY_SLOT_VARIABLE: b"s", UNIFY_VALUE: b"r", UNIFY_SLOT_VALUE: b"y", UNIFY_CONSTANT: b"k",
    UNIFY_VOID: b"", UNIFY_STRUCTURE: b"k", UNIFY_LIST: b"", MOVE: b"dr", LOAD: b"dy",
    STORE: b"sr", PUT_VARIABLE: b"d", PUT_SLOT_VARIABLE: b"ds", PUT_CONSTANT: b"dk",
    PUT_STORED: b"dkk", PUT_STRUCTURE: b"dk", PUT_LIST: b"d", QUALIFY: b"drk", EVALUATE: b"dr",
    ADD: b"drr", ADD_CONSTANT: b"drk", SUBTRACT: b"drr", APPLY_UNARY: b"drk",
    APPLY_BINARY: b"drrk", COMPARE: b"krrt", COMPARE_CONSTANT: b"krkt", TEST_TAG: b"krt",
    TEST_IDENTICAL: b"krrt", NEED_ROOM: b"k", TRY: b"k", GET_CHOICE: b"d", CUT: b"r",
    COMMIT: b"r", SOFT_COMMIT: b"r",
}


cdef int note_path(dict paths, cell* P, set written) except -1:
    """`paths` has, for each place still to be searched, what every way there has written."""
    key = <size_t>P
    paths[key] = paths[key] & written if key in paths else set(written)
    return 0


cdef int note_site(Machine* m, cell* resumption, set written, set needed) except -1:
    cdef size_t slot
    for slot in range(m.E.size):
        if slot_is_live(resumption, slot) and 2 * slot + 1 not in written:
            needed.add(2 * slot + 1)
    return 0


cdef int search_path(Machine* m, cell* P, dict paths, set needed) except -1:
    """Follow the code to a call or a jump. Say whether the clause was seen to have a frame."""
    cdef set written = paths.pop(<size_t>P)
    cdef bytes kinds
    cdef size_t i
    cdef char kind
    cdef int op = P[0]
    while op != JUMP and not CALL <= op <= FAIL:
        if op == TRY:
            note_site(m, P + 1 + P[1], written, needed)
        kinds = operand_kinds(P)
        for i, kind in enumerate(kinds, 1):
            if kind in b"ry" and 2 * P[i] + (kind == c'y') not in written:
                needed.add(2 * P[i] + (kind == c'y'))
        for i, kind in enumerate(kinds, 1):
            if kind in b"ds":
                written.add(2 * P[i] + (kind == c's'))
            elif kind == c't' and P[i]:
                note_path(paths, P + i + P[i], written)
        P += 1 + len(kinds)
        op = P[0]
        if <size_t>P in paths:
            return note_path(paths, P, written)
    if op == JUMP:
        return note_path(paths, P + 1 + P[1], written)
    if op == CALL:
        note_site(m, P + 3, written, needed)
    if op == CALL or op == EXECUTE or op == DEALLOCATE_EXECUTE:
        for i in range((<Predicate*>P[1]).arity):
            if 2 * i not in written:
                needed.add(2 * i)
    return P[1] if op == FAIL else op != EXECUTE and op != PROCEED


cdef int save_locations(Machine* m, cell* P) except -1 with gil:
    """Push what the code needs on `m.values`, and say whether the newest frame is its own."""
    cdef dict paths = {<size_t>P: set()}
    cdef set needed = set()
    cdef bint has_frame = False
    cdef size_t location
    while paths:
        has_frame |= search_path(m, <cell*><size_t>min(paths), paths, needed)
    for location in needed:
        push(m.db, &m.values, small_int(location))
        push(m.db, &m.values, located(m, location)[0])
    return has_frame


cdef inline cell* located(Machine* m, size_t location) noexcept nogil:
    return (<cell*>m.E.slots if location & 1 else m.X) + (location >> 1)


cdef cell* call_hooks(Machine* m) except NULL nogil:
    """Pass '$wake'/1 a pair Value-Attributes for each binding since `m.woken`."""
    cdef size_t base = m.values.size
    cdef cell* entry = m.woken
    while entry < m.TR:
        if entry[0] == entry[1] and attributes_of(m, entry[0]) != A_NIL:
            push(m.db, &m.values, make2(m, A_MINUS, entry[0], (<cell*>entry[0])[2]))
        entry += 2
    m.woken = NULL
    m.X[0] = pop_list(m, &m.values, base)
    return call_later(m, system_predicate(m.db, "$wake", 1))


cdef cell* call_hooks_before(Machine* m, cell* P, Predicate* callee, size_t base) except NULL nogil:
    cdef size_t i, count = m.values.size - base
    need_room(m, count)
    cdef cell* slots = push_frame(m, count + 2)
    slots[0], slots[1] = tagged(P, INT), tagged(callee, INT)
    for i in range(count):
        slots[2 + i] = m.values.items[base + i]
    m.values.size = base
    m.CP = stub(RESUME_CLAUSE)
    return call_hooks(m)


cdef cell* wake_in_clause(Machine* m, cell* P) except NULL nogil:
    """Deal with the bindings since `m.woken`, and then go on at `P`."""
    cdef size_t base = m.values.size
    if not check_woken(m):
        return fail(m)
    if m.woken == NULL:
        return P
    if save_locations(m, P):
        m.CP = &NO_SLOTS[1]
    return call_hooks_before(m, P, NULL, base)


cdef cell* wake_at_call(Machine* m, Predicate* callee) except NULL nogil:
    cdef size_t i, base = m.values.size
    for i in range(callee.arity):
        push(m.db, &m.values, small_int(2 * i))
        push(m.db, &m.values, m.X[i])
    return call_hooks_before(m, stub(ENTER), callee, base)


cdef cell* wake_at_return(Machine* m) except NULL nogil:
    if not check_woken(m):
        return fail(m)
    return m.CP if m.woken == NULL else call_hooks(m)


cdef cell* resume_clause(Machine* m) except NULL nogil:
    cdef cell* slots = m.E.slots
    cdef size_t i, size = m.E.size
    if m.woken != NULL:
        return wake_at_return(m)
    pop_frame(m)
    for i in range(2, size, 2):
        located(m, int_value(slots[i]))[0] = slots[i + 1]
    m.callee = <Predicate*>address(slots[1])
    need_room(m, m.db.largest_clause)
    return address(slots[0])
