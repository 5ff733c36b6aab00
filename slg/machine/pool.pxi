# The pool of interned terms: what facts, calls and answers are stored as.
#
# Equal terms are one object, so they compare and hash as one word. An object is laid out as on the
# heap, after a word that holds its hash, its tag and whether it has numbered variables. A ground
# one is used in place; `thaw` copies the others. `sweep` frees those that nothing refers to.

cdef cell HAS_VARIABLES = <cell>1 << 35
# The hash has all the other bits: with 32, those of the tails of a long list of equal items would
# soon repeat.
cdef cell NOT_HASH = <cell>15 << 32


cdef inline bint is_interned(Store* db, cell pointer) noexcept nogil:
    return pointer - <cell>db.pool < 8 * db.pool_words


cdef inline bint is_open(cell frozen) noexcept nogil:
    """Does a stored term have variables?"""
    return address(frozen)[-1] & HAS_VARIABLES != 0 if is_pointer(frozen) else tag(frozen) == VARNO


cdef inline uint64_t fingerprint(cell frozen) noexcept nogil:
    """A word that depends only on what a stored term is, not on where. Never 0."""
    return address(frozen)[-1] | NOT_HASH if is_pointer(frozen) else frozen


cdef inline uint64_t box_hash(cell* words, size_t count) noexcept nogil:
    cdef uint64_t state = 0
    cdef size_t i
    for i in range(count):
        state = mix(state, words[i])
    return state


cdef uint64_t ground_fingerprint(Store* db, cell term, int* budget) noexcept nogil:
    """The fingerprint that a term would have if stored; 0 if it is not ground, or has more
    compounds than `budget`, which thus bounds the recursion."""
    cdef uint64_t state, part
    cdef size_t i
    if tag(term) == REF:
        return 0
    if not is_pointer(term) or is_interned(db, term):
        return fingerprint(term)
    if tag(term) == BOX:
        return box_hash(address(term), node_words(term)) | NOT_HASH
    budget[0] -= 1
    if budget[0] < 0:
        return 0
    state = mix(0, address(term)[0]) if tag(term) == STR else 0
    for i in range(arity_of(term)):
        part = ground_fingerprint(db, argument(term, i), budget)
        if not part:
            return 0
        state = mix(state, part)
    return state | NOT_HASH


cdef inline uint64_t small_ground_fingerprint(Store* db, cell term) noexcept nogil:
    cdef int budget = 32
    return ground_fingerprint(db, term, &budget)


cdef inline cell** pool_free_list(Store* db, size_t words) noexcept nogil:
    """Free objects link through their first word, and keep their size in the second."""
    return &db.pool_free[words if words <= POOL_CLASSES else 0]


cdef cell* pool_take(Store* db, size_t words) except NULL nogil:
    cdef cell** link = pool_free_list(db, words)
    cdef cell* found = link[0]
    cdef int tries = 64
    while found != NULL and tries:
        if found[1] == words:
            link[0] = <cell*>found[0]
            db.spare -= 8 * words
            return found
        link = <cell**>found
        found = link[0]
        tries -= 1
    charge(db, 8 * words)
    extend_area(&db.pool_area, 8 * (db.pool_top + words))
    db.used += 8 * words
    db.pool_top += words
    return db.pool + db.pool_top - words


cdef cell intern(Store* db, cell* words, size_t count, int kind) except 0 nogil:
    """The object of this `kind` made of `words`, in which any argument is already stored."""
    cdef uint64_t state = 0, flags = 0
    cdef uint32_t hash, at, id
    cdef size_t i
    cdef cell* found
    if kind == BOX:
        state = box_hash(words, count)
    else:
        for i in range(count):
            state = mix(state, fingerprint(words[i]))
            if is_open(words[i]):
                flags = HAS_VARIABLES
    flags |= <cell>kind << 32 | state & ~NOT_HASH
    at = hash = <uint32_t>state
    set_reserve(db, &db.pool_set)
    while True:
        id = set_probe(&db.pool_set, hash, &at)
        if not id:
            break
        found = db.pool + id
        if found[-1] == flags and same_cells(found, words, count):
            return tagged(found, kind)
    found = pool_take(db, count + 1) + 1
    found[-1] = flags
    memcpy(found, words, 8 * count)
    set_fill(&db.pool_set, at, hash, found - db.pool)
    db.interned_bytes += 8 * count + 24
    return tagged(found, kind)


cdef inline bint same_cells(cell* a, cell* b, size_t count) noexcept nogil:
    cdef size_t i
    for i in range(count):
        if a[i] != b[i]:
            return False
    return True


cdef inline cell* start_freezing(Machine* m) noexcept nogil:
    """Start a numbering of variables, and return the mark with which `undo` ends it."""
    m.variables.size = 0
    return m.TR


cdef inline cell freeze(Machine* m, cell term) except 0 nogil:
    """The stored form of a term. Its variables are numbered by their place in `m.variables`."""
    term = deref(term)
    return freeze_deep(m, term) if is_pointer(term) else term


cdef cell freeze_deep(Machine* m, cell root) except 0 nogil:
    cdef Store* db = m.db
    cdef size_t base = m.work.size, steps = 0, built = 0, count
    cdef cell term = root
    while True:
        if tag(term) == REF:
            push(db, &m.variables, term)
            mark_variable(m, term, varno(m.variables.size - 1))
            term = varno(m.variables.size - 1)
        elif tag(term) == HEAD:  # The arguments of this functor are now on `values`.
            built += 1
            poll_at(db, built)
            if term == functor(A_DOT, 2):
                m.values.size -= 2
                term = intern(db, m.values.items + m.values.size, 2, LIST)
            else:
                count = functor_arity(term) + 1
                m.values.size -= count
                term = intern(db, m.values.items + m.values.size, count, STR)
        elif not is_pointer(term) or is_interned(db, term):
            pass
        elif tag(term) == BOX:
            term = intern(db, address(term), node_words(term), BOX)
        else:
            walk_step(m, &steps, root)
            if tag(term) == STR:
                push(db, &m.values, address(term)[0])
            push(db, &m.work, functor_of(term))
            push_arguments(m, term)
            term = deref(pop(&m.work))
            continue
        if m.work.size == base:
            return term
        push(db, &m.values, term)
        term = deref(pop(&m.work))


cdef cell freeze_alone(Machine* m, cell term) except 0 nogil:
    cdef cell* mark = start_freezing(m)
    term = freeze(m, term)
    undo(m, mark)
    return term


cdef inline void start_thawing(Machine* m) noexcept nogil:
    m.variables.size = 0


cdef cell thaw(Machine* m, cell frozen, bint ground_too) except 0 nogil:
    """A stored term as one to compute with. Variable n is `m.variables[n]`, made when first met."""
    cdef size_t base = m.work.size, steps = 0, i, words
    cdef cell result
    cdef cell* place = &result
    cdef cell* node
    while True:
        if tag(frozen) == VARNO:
            i = frozen >> 3
            while m.variables.size <= i:
                push(m.db, &m.variables, 0)
            if not m.variables.items[i]:
                m.variables.items[i] = new_variable(m)
            place[0] = m.variables.items[i]
        elif is_compound(frozen) and (ground_too or is_open(frozen)):
            steps += 1
            poll_at(m.db, steps)
            words = node_words(frozen)
            node = heap_take(m, words)
            memcpy(node, address(frozen), 8 * words)
            place[0] = tagged(node, tag(frozen))
            reserve(m.db, &m.work, words)
            for i in range(arity_of(frozen)):
                put(&m.work, <cell>(node + words - 1 - i))
        else:
            place[0] = frozen
        if m.work.size == base:
            return result
        place = <cell*>pop(&m.work)
        frozen = place[0]


cdef inline cell stored_value(Machine* m, cell ground, cell module) except 0 nogil:
    """A stored ground term for use in `module`: a copy if the module may overwrite it."""
    if is_compound(ground) and unlikely(atom_entry(m.db, module).mutates):
        return thaw(m, ground, True)
    return ground
