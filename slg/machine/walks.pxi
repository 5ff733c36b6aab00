# Walks over terms that use no C stack, and what keeps them from running round a cycle for ever.
#
# A walk over a tree visits no more compounds than there are cells in use. Only one that has gone
# on for longer pays for a closer look.


cdef inline size_t cells_in_use(Machine* m) noexcept nogil:
    return (m.H - m.heap) + m.db.pool_top


cdef int long_walk(Machine* m, size_t steps, cell root) except -1 nogil:
    poll(m.db)
    if steps & (steps + 1) == 0 and steps > cells_in_use(m) and has_cycle(m, root):
        simple_error(m, "representation_error", "acyclic_term")
    return 0


cdef inline int walk_step(Machine* m, size_t* steps, cell root) except -1 nogil:
    """Count one compound of a walk from `root`: polls, and throws if `root` is cyclic."""
    steps[0] += 1
    if steps[0] & POLL_MASK == POLL_MASK:
        long_walk(m, steps[0], root)
    return 0


cdef int revisits(Machine* m, size_t steps, cell a, cell b) except -1 nogil:
    """For walks that go on through cycles, called once past POLL_MASK steps: has the walk been at
    the pair `a`, `b` before? It starts to remember only once it is longer than any tree's."""
    cdef Store* db = m.db
    if steps == POLL_MASK:
        set_free(db, &m.seen)
        m.pairs.size = 0
    if steps & POLL_MASK == POLL_MASK:
        poll(db)
        need_trail(m)
    if steps <= cells_in_use(m):
        return False
    cdef uint32_t hash = mix(mix(0, a), b), at = hash, id
    set_reserve(db, &m.seen)
    reserve(db, &m.pairs, 2)
    while True:
        id = set_probe(&m.seen, hash, &at)
        if not id:
            break
        if m.pairs.items[2 * id - 2] == a and m.pairs.items[2 * id - 1] == b:
            return True
    put(&m.pairs, a)
    put(&m.pairs, b)
    set_fill(&m.seen, at, hash, m.pairs.size // 2)
    return False


cdef inline int push_arguments(Machine* m, cell compound) except -1 nogil:
    """Put the arguments on the work stack, the first on top."""
    cdef size_t count = arity_of(compound)
    reserve(m.db, &m.work, count)
    while count:
        count -= 1
        put(&m.work, arguments(compound)[count])
    return 0


cdef int has_cycle(Machine* m, cell root) except -1 nogil:
    """Depth-first search with two bits for each heap cell: entered, and left."""
    cdef size_t base = m.work.size, size = bit_bytes(2 * (m.H - m.heap)), at
    cdef uint64_t* bits = <uint64_t*>allocate(m.db, size)
    cdef cell term
    try:
        push(m.db, &m.work, root)
        while m.work.size > base:
            term = deref(pop(&m.work))
            if tag(term) == HEAD:  # Stands for leaving a compound.
                bit_set(bits, (term >> 3) + 1)
            elif is_compound(term) and not is_interned(m.db, term):
                at = 2 * (address(term) - m.heap)
                if not bit_test(bits, at):
                    bit_set(bits, at)
                    push(m.db, &m.work, at << 3 | HEAD)
                    push_arguments(m, term)
                elif not bit_test(bits, at + 1):
                    return True
        return False
    finally:
        m.work.size = base
        release(m.db, bits, size)


cdef int is_acyclic(Machine* m, cell root) except -1 nogil:
    cdef size_t base = m.work.size, steps = 0
    cdef cell term
    push(m.db, &m.work, root)
    while m.work.size > base:
        term = deref(pop(&m.work))
        if is_compound(term) and not is_interned(m.db, term):
            steps += 1
            if steps > <size_t>(m.H - m.heap):
                m.work.size = base
                return not has_cycle(m, root)
            push_arguments(m, term)
    return True


cdef int find_variables(Machine* m, cell root, bint first_only) except -1 nogil:
    """Push the distinct variables of a term on `m.values`, left to right; say if there is any."""
    cdef size_t base = m.work.size, found = m.values.size, steps = 0
    cdef cell* mark = m.TR
    cdef cell term
    push(m.db, &m.work, root)
    while m.work.size > base:
        term = deref(pop(&m.work))
        if tag(term) == REF:
            if first_only:
                m.work.size = base
                return True
            push(m.db, &m.values, term)
            mark_variable(m, term, varno(0))
        elif is_compound(term) and not is_interned(m.db, term):
            steps += 1
            if steps < POLL_MASK or not revisits(m, steps, term, 0):
                push_arguments(m, term)
    undo(m, mark)
    return m.values.size > found


cdef inline int is_ground(Machine* m, cell term) except -1 nogil:
    return not find_variables(m, term, True)
