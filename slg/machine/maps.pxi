# Backtrackable hash maps from ground terms to any terms.
#
# A map is the heap term `Count = '='(Key, Value, ...)`, changed as by setarg/3, so the
# trail and the collector need not know of it. Keys are interned, and so compare as one word. The
# slots are open-addressed, and a free one holds [] twice: [] is the value of a missing key.

cdef enum:
    FIRST_MAP_SLOTS = 16


cdef cell new_slots(Machine* m, cell name, size_t count) except 0 nogil:
    cdef cell slots = new_compound(m, name, 2 * count)
    cdef size_t i
    for i in range(2 * count):
        arguments(slots)[i] = A_NIL
    return slots


cdef inline cell map_slots(Machine* m, cell map) except 0 nogil:
    cdef cell slots
    cdef size_t arity
    if likely(tag(map) == STR and arity_of(map) == 2):
        slots = arguments(map)[1]
        if likely(tag(slots) == STR and tag(arguments(map)[0]) == INT):
            arity = arity_of(slots)
            if likely(arity > 1 and arity & (arity - 1) == 0):
                return slots
    return type_error(m, "map", map)


cdef inline cell map_key(Machine* m, cell key) except 0 nogil:
    if likely(not is_pointer(key)):
        return key
    key = freeze_alone(m, key)
    if m.variables.size:
        instantiation_error(m)
    return key


cdef inline cell* map_slot(Machine* m, cell slots, cell key) except NULL nogil:
    """The slot that has the key, or the free one where it belongs."""
    cdef cell* items = arguments(slots)
    cdef size_t mask = arity_of(slots) - 2
    cdef size_t start = (fingerprint(key) * 0x9E3779B97F4A7C15ULL >> 35) & mask
    cdef size_t at = start
    while items[at] != key and items[at] != A_NIL:
        at = (at + 2) & mask
        if unlikely(at == start):
            type_error(m, "map", slots)
    return items + at


cdef cell grow_slots(Machine* m, cell old) except 0 nogil:
    cdef size_t i, count = arity_of(old) // 2
    cdef cell* slot
    if 4 * count > MAX_TERM_ARITY:
        out_of_memory()
    cdef cell slots = new_slots(m, functor_name(address(old)[0]), 2 * count)
    for i in range(count):
        if arguments(old)[2 * i] != A_NIL:
            slot = map_slot(m, slots, map_key(m, argument(old, 2 * i)))
            slot[0] = arguments(old)[2 * i]
            slot[1] = arguments(old)[2 * i + 1]
    return slots


cdef int bi_map_new(Machine* m, cell* a) except -1 nogil:
    """'$map_new'(-Map)"""
    cdef cell slots = new_slots(m, A_EQUALS, FIRST_MAP_SLOTS)
    return unify(m, a[0], make2(m, A_EQUALS, small_int(0), slots))


cdef int bi_map_value(Machine* m, cell* a) except -1 nogil:
    """'$map_value'(+Map, +Key, -Value) gives [] for a missing key: no choice point is needed."""
    cdef cell slots = map_slots(m, a[0])
    return unify(m, a[2], map_slot(m, slots, map_key(m, a[1]))[1])


cdef int bi_map_put(Machine* m, cell* a) except -1 nogil:
    """'$map_put'(+Map, +Key, +Value) holds until backtracking."""
    cdef cell slots = map_slots(m, a[0])
    cdef cell key = map_key(m, a[1])
    cdef cell* slot = map_slot(m, slots, key)
    cdef cell* fields = arguments(a[0])
    if unlikely(is_interned(m.db, a[0]) or is_interned(m.db, slots)):
        permission_error(m, "modify", "stored_term", a[0])
    if slot[0] == A_NIL:
        if unlikely(key == A_NIL):
            domain_error(m, "map_key", key)
        if 16 * <size_t>(int_value(fields[0]) + 1) > 5 * arity_of(slots):
            slots = grow_slots(m, slots)
            assign(m, fields + 1, slots)
            slot = map_slot(m, slots, key)
        assign(m, fields, small_int(int_value(fields[0]) + 1))
        assign(m, slot, key)
    assign(m, slot + 1, a[2])
    return True


cdef int init_maps(Store* db) except -1:
    define(db, "$map_new", 1, bi_map_new, True)
    define(db, "$map_value", 3, bi_map_value, True)
    define(db, "$map_put", 3, bi_map_put, True)
    return 0
