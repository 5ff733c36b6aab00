# Unification and the standard order of terms. Both end on cyclic terms.


cdef inline int unify(Machine* m, cell a, cell b) except -1 nogil:
    a = deref(a)
    b = deref(b)
    if a == b:
        return True
    if tag(a) == REF:
        if tag(b) == REF and b > a:
            bind(m, b, a)
        else:
            bind(m, a, b)
        return True
    if tag(b) == REF:
        bind(m, b, a)
        return True
    return tag(a) == tag(b) and is_pointer(a) and unify_deep(m, a, b)


cdef inline int push_pairs(Machine* m, cell a, cell b) except -1 nogil:
    """Leave the arguments after the first of two compounds for `next_pair`."""
    cdef size_t count = arity_of(a)
    if count > 1:
        reserve(m.db, &m.work, 3)
        put(&m.work, <cell>(arguments(a) + 1))
        put(&m.work, <cell>(arguments(b) + 1))
        put(&m.work, count - 1)
    return 0


cdef inline void next_pair(Machine* m, cell* a, cell* b) noexcept nogil:
    cdef cell* top = m.work.items + m.work.size - 3
    a[0] = deref((<cell*>top[0])[0])
    b[0] = deref((<cell*>top[1])[0])
    if top[2] == 1:
        m.work.size -= 3
    else:
        top[0] += 8
        top[1] += 8
        top[2] -= 1


cdef int unify_deep(Machine* m, cell a, cell b) except -1 nogil:
    cdef size_t base = m.work.size, steps = 0
    while True:
        if a == b:
            pass
        elif tag(a) == REF or tag(b) == REF:
            need_trail(m)
            if tag(a) != REF or (tag(b) == REF and b > a):
                bind(m, b, a)
            else:
                bind(m, a, b)
        elif tag(a) != tag(b) or not is_pointer(a):
            break
        elif tag(a) == BOX:
            if not same_box(a, b):
                break
        elif tag(a) == STR and address(a)[0] != address(b)[0]:
            break
        elif is_interned(m.db, a) and is_interned(m.db, b):
            break
        else:
            steps += 1
            if steps < POLL_MASK or not revisits(m, steps, a, b):
                push_pairs(m, a, b)
                a = argument(a, 0)
                b = argument(b, 0)
                continue
        if m.work.size == base:
            return True
        next_pair(m, &a, &b)
    m.work.size = base
    return False


cdef inline int rank(cell term) noexcept nogil:
    if tag(term) == REF:
        return 0
    if is_number(term):
        return 1
    return 3 - is_string(term) if tag(term) == ATOM else 4


cdef int compare_nodes(Machine* m, cell a, cell b) except -2 nogil:
    """Order two different cells by all but their arguments."""
    cdef int order = rank(a) - rank(b)
    if order:
        return -1 if order < 0 else 1
    if tag(a) == REF:
        return -1 if a < b else 1
    if tag(a) == ATOM:
        return compare_atoms(m.db, a, b)
    if is_number(a):
        return order_numbers(m, a, b)
    a = functor_of(a)
    b = functor_of(b)
    if a == b:
        return 0
    if functor_arity(a) != functor_arity(b):
        return -1 if functor_arity(a) < functor_arity(b) else 1
    return compare_atoms(m.db, functor_name(a), functor_name(b))


cdef int compare(Machine* m, cell a, cell b) except -2 nogil:
    """Return -1, 0 or 1 by the standard order."""
    cdef size_t base = m.work.size, steps = 0
    cdef int order
    a = deref(a)
    b = deref(b)
    while True:
        if a != b:
            if tag(a) == INT and tag(b) == INT:
                order = -1 if <int64_t>a < <int64_t>b else 1
            else:
                order = compare_nodes(m, a, b)
            if order:
                m.work.size = base
                return order
            if is_compound(a):
                steps += 1
                if steps < POLL_MASK or not revisits(m, steps, a, b):
                    push_pairs(m, a, b)
                    a = argument(a, 0)
                    b = argument(b, 0)
                    continue
        if m.work.size == base:
            return 0
        next_pair(m, &a, &b)


cdef inline int identical(Machine* m, cell a, cell b) except -1 nogil:
    a = deref(a)
    b = deref(b)
    if a == b:
        return True
    return tag(a) == tag(b) and is_pointer(a) and tag(a) != REF and compare(m, a, b) == 0
