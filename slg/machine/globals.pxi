# Global variables, and the engine's own figures.
#
# nb_setval/2 keeps a record in the store. b_setval/2 keeps a term in a chain of
# `=(Key, Value, Next)` on the heap, which hides the record until backtracking undoes it.
#
# In SWI-Prolog, nb_setarg/3 on the value of a variable changes the variable. So in that dialect the
# copy that was read is *lent*: kept in the chain, with the variable's version as a fourth argument.

cdef enum:  # A large value that is read again and again is interned, unless it may be overwritten.
    READS_BEFORE_SHARING = 16
    SMALL_GLOBAL = 32

cdef struct Global:
    cell key
    Vector value
    int64_t version
    size_t reads  # Since it was set.
    cell shared  # Its stored form, if that is ground and worth having; or 0.


cdef Global* probe_global(Store* db, cell key, uint32_t* at) noexcept nogil:
    cdef uint32_t hash = mix(0, key), id
    at[0] = hash
    while True:
        id = set_probe(&db.global_set, hash, at)
        if not id:
            return NULL
        if (<Global*>db.globals.items[id - 1]).key == key:
            return <Global*>db.globals.items[id - 1]


cdef inline Global* find_global(Store* db, cell key) noexcept nogil:
    cdef uint32_t at
    return probe_global(db, key, &at)


cdef Global* make_global(Store* db, cell key) except NULL nogil:
    cdef uint32_t at
    set_reserve(db, &db.global_set)
    cdef Global* found = probe_global(db, key, &at)
    if found == NULL:
        reserve(db, &db.globals, 1)
        found = <Global*>allocate(db, sizeof(Global))
        found.key = key
        put(&db.globals, <cell>found)
        set_fill(&db.global_set, at, mix(0, key), db.globals.size)
    return found


cdef inline bint is_stale(Store* db, cell link) noexcept nogil:
    """Was it lent, and has another machine set the variable since?"""
    return arity_of(link) == 4 and (
        find_global(db, arguments(link)[0]).version != int_value(arguments(link)[3])
    )


cdef cell* backtrackable(Machine* m, cell key) noexcept nogil:
    cdef cell link = m.heap[GLOBALS]
    while link != A_NIL and (arguments(link)[0] != key or is_stale(m.db, link)):
        link = arguments(link)[2]
    return NULL if link == A_NIL else arguments(link)


cdef int bi_b_setval(Machine* m, cell* a) except -1 nogil:
    cdef cell* entry = backtrackable(m, need_atom(m, a[0]))
    if entry != NULL and functor_arity(entry[-1]) == 3:
        assign(m, entry + 1, a[1])
    else:
        assign(m, m.heap + GLOBALS, make3(m, A_EQUALS, a[0], a[1], m.heap[GLOBALS]))
    return True


cdef int store_global(Machine* m, Global* variable, cell value) except -1 nogil:
    cdef size_t origin = m.bag.size
    record(m, &m.bag, value)
    cdef size_t size = m.bag.size - origin
    m.bag.size = origin
    if size > variable.value.capacity:
        reserve(m.db, &variable.value, size - variable.value.size)
    memcpy(variable.value.items, m.bag.items + origin, 8 * size)
    variable.value.size = size
    variable.reads = variable.shared = 0
    return 0


cdef int bi_nb_setval(Machine* m, cell* a) except -1 nogil:
    cdef Global* variable = make_global(m.db, need_atom(m, a[0]))
    cdef cell* entry = backtrackable(m, a[0])
    store_global(m, variable, a[1])
    variable.version += 1
    if entry != NULL:
        entry[0] = small_int(0)  # No key finds it again.
    return True


cdef int lend_global(Machine* m, Global* variable, cell value) except -1 nogil:
    """The link of a copy that was lent before is used again, or the chain would grow."""
    cdef cell[4] link
    cdef cell rest = m.heap[GLOBALS]
    while rest != A_NIL and (arity_of(rest) == 3 or is_atom(arguments(rest)[0])):
        rest = arguments(rest)[2]
    if rest != A_NIL:
        assign(m, arguments(rest), variable.key)
        assign(m, arguments(rest) + 1, value)
        return assign(m, arguments(rest) + 3, small_int(variable.version))
    link[0], link[1] = variable.key, value
    link[2], link[3] = m.heap[GLOBALS], small_int(variable.version)
    return assign(m, m.heap + GLOBALS, make_term(m, A_EQUALS, 4, link))


cdef int update_lender(Machine* m, cell changed, cell* place) except -1 nogil:
    """nb_setarg/3 has filled `place` in a term. If that is a lent value, or one of its first
    arguments, the variable follows."""
    cdef cell link = m.heap[GLOBALS], value
    cdef Global* variable
    cdef size_t i
    while link != A_NIL:
        value = argument(link, 1)
        if arity_of(link) == 4 and is_atom(arguments(link)[0]) and is_compound(value):
            if not is_stale(m.db, link):
                variable = find_global(m.db, arguments(link)[0])
                if value == changed and not is_pointer(place[0]):
                    variable.value.items[1 + (place - address(value))] = place[0]
                elif value == changed:
                    store_global(m, variable, value)
                for i in range(min(arity_of(value), <size_t>SMALL_GLOBAL)):
                    if argument(value, i) == changed:
                        store_global(m, variable, value)
        link = arguments(link)[2]
    return 0


cdef int bi_global(Machine* m, cell* a) except -1 nogil:
    """'$global'(+Key, -Value) fails if it has none."""
    cdef cell* entry = backtrackable(m, need_atom(m, a[0]))
    if entry != NULL:
        return unify(m, a[1], entry[1])
    cdef Global* variable = find_global(m.db, a[0])
    if variable == NULL or not variable.value.size:
        return False
    if variable.shared and not m.db.any_mutation:
        return unify(m, a[1], variable.shared)
    cdef cell value = restore(m, variable.value.items, variable.value.size)[0]
    if m.db.any_mutation and m.db.syntax.dialect == SWI_DIALECT and is_compound(value):
        if not is_interned(m.db, value):
            lend_global(m, variable, value)
    variable.reads += 1
    if variable.reads == READS_BEFORE_SHARING and variable.value.size > SMALL_GLOBAL:
        if not m.db.any_mutation and is_ground(m, value):
            variable.shared = freeze_alone(m, value)
    return unify(m, a[1], value)


cdef int bi_nb_delete(Machine* m, cell* a) except -1 nogil:
    cdef Global* variable = find_global(m.db, need_atom(m, a[0]))
    cdef cell* entry = backtrackable(m, a[0])
    if variable != NULL:
        vector_free(m.db, &variable.value)
        variable.shared = 0
        variable.version += 1
    if entry != NULL:
        entry[0] = small_int(0)
    return True


cdef int bi_global_keys(Machine* m, cell* a) except -1 nogil:
    cdef size_t i, base = m.values.size
    cdef cell link = m.heap[GLOBALS]
    for i in range(m.db.globals.size):
        push(m.db, &m.values, (<Global*>m.db.globals.items[i]).key)
    while link != A_NIL:
        if is_atom(arguments(link)[0]):
            push(m.db, &m.values, arguments(link)[0])
        link = arguments(link)[2]
    return unify(m, a[0], pop_list(m, &m.values, base))


cdef int bi_garbage_collect(Machine* m, cell* a) except -1 nogil:
    m.sweep_all = True
    m.fuel = 0
    return True


cdef dict store_statistics(Store* db):
    finish_abandoning(db)
    return {
        "tables": db.table_set.count,
        "answers": db.answer_count,
        "memory": live_bytes(db),
        "memory_limit": db.limit,
        "atoms": db.atom_set.count,
        "inferences": db.inferences,
        "collections": db.collections,
    }


cdef int bi_statistics(Machine* m, cell* a) except -1 nogil:
    """'$statistics'(+Key, -Value) fails for a key that it does not know. Sizes are in bytes."""
    with gil:
        figures = store_statistics(m.db)
        figures["inferences"] += m.pace - max(m.fuel, 0)
        figures["retired_tables"] = retired_count(m.db)
        figures["heap"] = 8 * (m.H - m.heap)
        figures["trail"] = 8 * (m.TR - m.trail)
        figures["stacks"] = stack_bytes(m)
        value = figures.get(atom_to_python(m.db, need_atom(m, a[0])))
        return value is not None and unify(m, a[1], small_int(value))


cdef int init_globals(Store* db) except -1:
    set_reserve(db, &db.global_set)
    define(db, "b_setval", 2, bi_b_setval, False)
    define(db, "nb_setval", 2, bi_nb_setval, False)
    define(db, "nb_delete", 1, bi_nb_delete, False)
    define(db, "$global", 2, bi_global, True)
    define(db, "$global_keys", 1, bi_global_keys, True)
    define(db, "garbage_collect", 0, bi_garbage_collect, False)
    define(db, "$statistics", 2, bi_statistics, True)
    return 0
