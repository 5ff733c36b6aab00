# Predicates, by module and functor.
#
# Code always calls the predicate of its own module. If that is defined elsewhere it is a link, and
# following the link is what qualifies the meta-arguments.

ctypedef cell* (*Control)(Machine* m) except NULL nogil

cdef enum:  # The kinds of predicate.
    UNDEFINED = 0
    LINK
    BUILTIN  # A deterministic C function of its arguments.
    CONTROL  # A C function of the registers, which returns the code to go on with.
    CLAUSES

cdef struct Predicate:
    cell* direct  # The code of its only clause, where a call needs nothing else.
    cell* on_list  # Likewise, of the only clause for a list as argument `selector`.
    uint32_t selector
    uint32_t arity
    uint8_t kind
    uint8_t prepared  # The shortcuts above are up to date.
    uint8_t protected  # No module may define it.
    uint8_t is_test  # A built-in that binds nothing.
    uint8_t dynamic
    uint8_t incremental
    uint8_t tabled
    uint8_t wrapped  # '$wrapped'/1 runs in place of its clauses.
    uint8_t traced  # Its calls go to '$traced'/1, and its clauses to '$traced_clauses'/1.
    uint8_t moded  # The last variable of a call is the value kept for the others.
    uint8_t opaque  # Its tables are not discarded on updates.
    uint8_t distinct  # A fact that it already has is not added.
    uint8_t imported  # A link that assert and retract follow.
    uint32_t meta  # Bit n: argument n is qualified with the caller's module.
    cell module
    cell functor
    Predicate* target
    Builtin builtin
    Control control
    Rows rows
    Watch* watch
    # For lookahead.pxi, about the first argument of its tabled calls: how it changes, and the
    # predicate and index in which their clauses first look it up.
    Stride stride
    Predicate* first_goal
    uint32_t first_mask


cdef inline Predicate* probe_predicate(
    Store* db, cell module, cell f, uint32_t hash, uint32_t* at
) noexcept nogil:
    cdef uint32_t id
    cdef Predicate* found
    while True:
        id = set_probe(&db.predicate_set, hash, at)
        if not id:
            return NULL
        found = <Predicate*>db.predicates.items[id - 1]
        if found.functor == f and found.module == module:
            return found


cdef Predicate* find_predicate(Store* db, cell module, cell f) noexcept nogil:
    cdef uint32_t hash = mix(module << 20, f), at = hash
    return probe_predicate(db, module, f, hash, &at)


cdef Predicate* get_predicate(Store* db, cell module, cell f) except NULL nogil:
    """The predicate, made undefined if it is new. It lasts as long as the store."""
    cdef uint32_t hash = mix(module << 20, f), at = hash
    set_reserve(db, &db.predicate_set)
    cdef Predicate* found = probe_predicate(db, module, f, hash, &at)
    if found == NULL:
        reserve(db, &db.predicates, 1)
        found = <Predicate*>allocate(db, sizeof(Predicate))
        found.module = module
        found.functor = f
        found.arity = found.rows.arity = functor_arity(f)
        put(&db.predicates, <cell>found)
        set_fill(&db.predicate_set, at, hash, db.predicates.size)
    return found


cdef Predicate* system_predicate(Store* db, const char* name, size_t arity) except NULL nogil:
    return get_predicate(db, A_SYSTEM, functor(named(db, name), arity))


cdef Predicate* define(
    Store* db, const char* name, size_t arity, Builtin function, bint protected
) except NULL nogil:
    """Add a built-in. A protected one is compiled inline; users may redefine any other."""
    cdef Predicate* predicate = system_predicate(db, name, arity)
    predicate.kind = BUILTIN
    predicate.builtin = function
    predicate.protected = protected
    return predicate


cdef Predicate* define_control(
    Store* db, const char* name, size_t arity, Control function, uint32_t meta
) except NULL nogil:
    cdef Predicate* predicate = system_predicate(db, name, arity)
    predicate.kind = CONTROL
    predicate.control = function
    predicate.protected = True
    predicate.meta = meta
    return predicate


cdef inline void changed(Predicate* predicate) noexcept nogil:
    predicate.prepared = False
    predicate.direct = predicate.on_list = NULL


cdef Predicate* resolve(Store* db, Predicate* predicate) noexcept nogil:
    """What a call of this predicate runs, through links and `system`; it may be undefined."""
    cdef Predicate* built_in
    while predicate.kind == LINK:
        predicate = predicate.target
    if predicate.kind == UNDEFINED:
        built_in = find_predicate(db, A_SYSTEM, predicate.functor)
        if built_in != NULL and built_in.kind > LINK:
            return built_in
    return predicate


cdef cell strip_module(Machine* m, cell term, cell* module) except 0 nogil:
    """Take the atoms `M:` off a term, leaving the innermost in `module`."""
    cdef size_t steps = 0
    cdef cell root = term
    term = deref(term)
    while has_functor(term, A_COLON, 2) and is_atom(argument(term, 0)):
        walk_step(m, &steps, root)
        module[0] = argument(term, 0)
        term = argument(term, 1)
    return term


cdef inline cell qualified(Machine* m, cell term, cell module) except 0 nogil:
    term = deref(term)
    if has_functor(term, A_COLON, 2) and is_atom(argument(term, 0)):
        return term
    return make2(m, A_COLON, module, term)


cdef inline int qualify_arguments(Machine* m, uint32_t meta, cell module) except -1 nogil:
    cdef int i
    while meta:
        i = trailing_zeros(meta)
        m.X[i] = qualified(m, m.X[i], module)
        meta &= meta - 1
    return 0


cdef inline cell checked_functor(Machine* m, cell goal) except 0 nogil:
    if not is_callable(goal):
        type_error(m, "callable", goal)
    if functor_arity(functor_of(goal)) > MAX_ARITY:
        simple_error(m, "representation_error", "max_procedure_arity")
    return functor_of(goal)


cdef Predicate* goal_predicate(Machine* m, cell* goal) except NULL nogil:
    """The predicate of `M:Goal` in M, which defaults to `user`. Strips the goal."""
    cdef cell module = A_USER
    goal[0] = strip_module(m, goal[0], &module)
    return get_predicate(m.db, module, checked_functor(m, goal[0]))


cdef Predicate* indicated_predicate(Machine* m, cell term) except NULL nogil:
    """The predicate of `M:Name/Arity` in M, which defaults to `user`."""
    cdef cell module = A_USER
    term = strip_module(m, term, &module)
    if not has_functor(term, A_SLASH, 2):
        type_error(m, "predicate_indicator", term)
    cdef cell name = strip_module(m, argument(term, 0), &module)
    if tag(argument(term, 1)) == REF:
        instantiation_error(m)
    need_atom(m, name)
    cdef int64_t arity = need_count(m, argument(term, 1))
    if arity > MAX_ARITY:
        simple_error(m, "representation_error", "max_procedure_arity")
    return get_predicate(m.db, module, functor(name, arity))


cdef cell predicate_indicator(Machine* m, Predicate* predicate) except 0 nogil:
    cdef cell term = indicator(m, predicate.functor)
    if predicate.module == A_USER or predicate.module == A_SYSTEM:
        return term
    return make2(m, A_COLON, predicate.module, term)


cdef int static_error(Machine* m, Predicate* predicate) except -1 nogil:
    return permission_error(m, "modify", "static_procedure", predicate_indicator(m, predicate))


cdef Predicate* through_imports(Predicate* predicate) noexcept nogil:
    while predicate.kind == LINK and predicate.imported:
        predicate = predicate.target
    return predicate


cdef int make_defined(Machine* m, Predicate* predicate) except -1 nogil:
    """Let a predicate have clauses, in place of any link."""
    cdef Predicate* built_in
    if predicate.kind == CLAUSES and not predicate.protected:
        return 0
    built_in = find_predicate(m.db, A_SYSTEM, predicate.functor)
    if predicate.kind > LINK or (built_in != NULL and built_in.protected):
        static_error(m, predicate)
    predicate.kind = CLAUSES
    predicate.imported = False
    changed(predicate)
    return 0
