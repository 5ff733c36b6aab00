# Built-ins that declare, link and describe predicates.


cdef int bi_declare(Machine* m, cell* a) except -1 nogil:
    make_defined(m, indicated_predicate(m, a[0]))
    return True


cdef uint8_t* property_flag(Machine* m, Predicate* predicate, cell name) except NULL nogil:
    if name == named(m.db, "dynamic"):
        return &predicate.dynamic
    if name == named(m.db, "incremental"):
        return &predicate.incremental
    if name == named(m.db, "tabled"):
        return &predicate.tabled
    if name == named(m.db, "wrapped"):
        return &predicate.wrapped
    if name == named(m.db, "traced"):
        return &predicate.traced
    if name == named(m.db, "moded"):
        return &predicate.moded
    if name == named(m.db, "distinct"):
        return &predicate.distinct
    if name != named(m.db, "opaque"):
        domain_error(m, "predicate_property", name)
    return &predicate.opaque


cdef int bi_set_property(Machine* m, cell* a) except -1 nogil:
    """'$set_property'(M:Name/Arity, Flag, Bool) also makes the predicate defined."""
    cdef Predicate* predicate = through_imports(indicated_predicate(m, a[0]))
    cdef uint8_t* flag = property_flag(m, predicate, a[1])
    make_defined(m, predicate)
    flag[0] = a[2] == A_TRUE
    m.db.any_incremental |= predicate.incremental
    changed(predicate)
    return True


cdef int bi_set_meta(Machine* m, cell* a) except -1 nogil:
    """'$set_meta'(M:Name/Arity, Bits)"""
    indicated_predicate(m, a[0]).meta = need_count(m, a[1])
    return True


cdef int bi_seal(Machine* m, cell* a) except -1 nogil:
    """'$seal'(Name/Arity) hides a built-in from all but the code that is already compiled."""
    cdef Predicate* predicate = indicated_predicate(m, make2(m, A_COLON, A_SYSTEM, a[0]))
    if predicate.kind == BUILTIN:
        predicate.kind = UNDEFINED
        predicate.protected = False
    return True


cdef int bi_import(Machine* m, cell* a) except -1 nogil:
    """'$import'(M, From:Name/Arity, weak|strong) does nothing where M defines its own."""
    cdef Predicate* target = indicated_predicate(m, a[1])
    cdef Predicate* link = get_predicate(m.db, need_atom(m, a[0]), target.functor)
    cdef Predicate* step = target
    while step != link and step.kind == LINK:
        step = step.target
    if step != link and link.kind <= LINK:
        link.kind = LINK
        link.target = target
        link.imported = a[2] == named(m.db, "strong")
    return True


cdef int bi_predicate(Machine* m, cell* a) except -1 nogil:
    """'$predicate'(M:Name/Arity, Home, Properties) fails if it is undefined."""
    cdef Store* db = m.db
    cdef Predicate* predicate = resolve(db, indicated_predicate(m, a[0]))
    cdef size_t base = m.values.size
    if predicate.kind == UNDEFINED:
        return False
    if predicate.dynamic:
        push(db, &m.values, named(db, "dynamic"))
    if predicate.incremental:
        push(db, &m.values, named(db, "incremental"))
    if predicate.tabled or predicate.wrapped:
        push(db, &m.values, named(db, "tabled"))
    if predicate.traced:
        push(db, &m.values, named(db, "traced"))
    if predicate.module == A_SYSTEM:
        push(db, &m.values, named(db, "built_in"))
    if predicate.protected:
        push(db, &m.values, named(db, "protected"))
    if predicate.meta:
        push(db, &m.values, make1(m, named(db, "meta"), small_int(predicate.meta)))
    if predicate.kind == CLAUSES:
        push(db, &m.values, make1(m, named(db, "clauses"), small_int(predicate.rows.live)))
    cdef cell properties = pop_list(m, &m.values, base)
    return unify(m, a[1], predicate.module) and unify(m, a[2], properties)


cdef int bi_predicates(Machine* m, cell* a) except -1 nogil:
    """'$predicates'(M, Indicators): those defined in M, or if it is unbound all, qualified."""
    cdef size_t i, base = m.values.size
    cdef Predicate* predicate
    cdef cell term
    for i in range(m.db.predicates.size):
        predicate = <Predicate*>m.db.predicates.items[i]
        if predicate.kind > LINK and (tag(a[0]) == REF or a[0] == predicate.module):
            term = indicator(m, predicate.functor)
            if tag(a[0]) == REF:
                term = make2(m, A_COLON, predicate.module, term)
            push(m.db, &m.values, term)
    return unify(m, a[1], pop_list(m, &m.values, base))


cdef int bi_missing(Machine* m, cell* a) except -1 nogil:
    """'$missing'(Indicators): the predicates that were named and are not there, qualified."""
    cdef size_t i, base = m.values.size
    cdef Predicate* predicate
    cdef cell term
    for i in range(m.db.predicates.size):
        predicate = <Predicate*>m.db.predicates.items[i]
        if predicate.module != A_SYSTEM and resolve(m.db, predicate).kind == UNDEFINED:
            term = make2(m, A_COLON, predicate.module, indicator(m, predicate.functor))
            push(m.db, &m.values, term)
    return unify(m, a[0], pop_list(m, &m.values, base))


cdef int bi_strip_module(Machine* m, cell* a) except -1 nogil:
    cdef cell module = A_USER
    cdef cell plain = strip_module(m, a[0], &module)
    return unify(m, a[1], module) and unify(m, a[2], plain)


cdef int init_declarations(Store* db) except -1:
    define(db, "$declare", 1, bi_declare, True)
    define(db, "$set_property", 3, bi_set_property, True)
    define(db, "$set_meta", 2, bi_set_meta, True)
    define(db, "$seal", 1, bi_seal, True)
    define(db, "$import", 3, bi_import, True)
    define(db, "$predicate", 3, bi_predicate, True)
    define(db, "$predicates", 2, bi_predicates, True)
    define(db, "$missing", 1, bi_missing, True)
    define(db, "strip_module", 3, bi_strip_module, True).meta = 1
    return 0
