# Attributed variables: their attributes, and carrying them through copies and tables.
#
# They are constrained variables (constraints.pxi) whose third cell is not [] but a chain of
# att(Module, Value, More). A copy of a term that has any is *wrapped* with a list of pairs
# Variable-Attributes, which are put back when it is unwrapped. No program can spell the wrapper.


cdef inline cell attributes_of(Machine* m, cell term) noexcept nogil:
    return (<cell*>term)[2] if tag(term) == REF and is_constrained(m, term) else A_NIL


cdef inline bint may_have_attributes(Machine* m) noexcept nogil:
    return unlikely(m.constrained_top != m.constrained) and m.db.any_attributes


cdef int put_attributes(Machine* m, cell variable, cell attributes) except -1 nogil:
    m.db.any_attributes = True
    return assign(m, constrained_place(m, variable) + 2, attributes)


cdef cell attribute_pairs(Machine* m, cell* terms, size_t count) except 0 nogil:
    """The pairs for the variables of some terms, and for those in their attributes."""
    cdef size_t base = m.values.size, at = base, found
    cdef cell* mark = m.TR
    cdef cell pairs = A_NIL, variable, attributes
    find_variables(m, make_list(m, terms, count, A_NIL), False)
    while at < m.values.size:
        found = m.values.size
        attributes = A_NIL
        while at < found:
            variable = m.values.items[at]
            at += 1
            if attributes_of(m, variable) != A_NIL:
                pairs = make2(m, A_DOT, make2(m, A_MINUS, variable, (<cell*>variable)[2]), pairs)
                attributes = make2(m, A_DOT, (<cell*>variable)[2], attributes)
            mark_variable(m, variable, varno(0))
        find_variables(m, attributes, False)
    undo(m, mark)
    m.values.size = base
    return pairs


cdef cell wrapped(Machine* m, cell carrier, cell* terms, size_t count) except 0 nogil:
    """`carrier`, wrapped with the attributes in `terms` if they have any."""
    cdef cell pairs = attribute_pairs(m, terms, count)
    return carrier if pairs == A_NIL else make2(m, m.db.wrapper, carrier, pairs)


cdef inline cell with_attributes(Machine* m, cell term) except 0 nogil:
    return wrapped(m, term, &term, 1) if may_have_attributes(m) else term


cdef inline bint is_wrapped(Store* db, cell term) noexcept nogil:
    return unlikely(db.any_attributes) and has_functor(term, db.wrapper, 2)


cdef inline cell unwrapped(Machine* m, cell copy) except 0 nogil:
    return unwrap(m, copy) if is_wrapped(m.db, copy) else copy


cdef cell unwrap(Machine* m, cell copy) except 0 nogil:
    cdef cell pairs = argument(copy, 1), pair
    while pairs != A_NIL:
        pair = argument(pairs, 0)
        put_attributes(m, argument(pair, 0), argument(pair, 1))
        pairs = argument(pairs, 1)
    return argument(copy, 0)


cdef int bi_attributes(Machine* m, cell* a) except -1 nogil:
    """'$attributes'(@Term, -Chain)"""
    return unify(m, a[1], attributes_of(m, a[0]))


cdef int bi_put_attributes(Machine* m, cell* a) except -1 nogil:
    """'$put_attributes'(-Variable, +Chain)"""
    if tag(a[0]) != REF:
        throw_error(m, make1(m, named(m.db, "uninstantiation_error"), a[0]))
    if tag(a[1]) == REF:
        instantiation_error(m)
    put_attributes(m, a[0], a[1])
    return True


cdef int bi_attribute_pairs(Machine* m, cell* a) except -1 nogil:
    """'$attribute_pairs'(@Term, -Pairs)"""
    return unify(m, a[1], attribute_pairs(m, a, 1))


cdef int bi_plain_copy(Machine* m, cell* a) except -1 nogil:
    return unify(m, a[1], copy_term(m, a[0]))


cdef int bi_bind_quietly(Machine* m, cell* a) except -1 nogil:
    """'$bind_quietly'(?Variable, ?Value) runs none of the variable's own hooks."""
    if attributes_of(m, a[0]) != A_NIL and a[0] != a[1]:
        put_attributes(m, a[0], A_NIL)
    return unify(m, a[0], a[1])


cdef int init_attributes(Store* db) except -1:
    db.wrapper = <cell>add_atom(db, b"$attributed", 11) << 3 | ATOM
    define(db, "$attributes", 2, bi_attributes, True)
    define(db, "$put_attributes", 2, bi_put_attributes, True)
    define(db, "$attribute_pairs", 2, bi_attribute_pairs, True)
    define(db, "$plain_copy", 2, bi_plain_copy, True)
    define(db, "$bind_quietly", 2, bi_bind_quietly, True)
    return 0
