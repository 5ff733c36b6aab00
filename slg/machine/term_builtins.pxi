# Built-ins that test, compare, inspect and build terms.


cdef int bi_var(Machine* m, cell* a) except -1 nogil:
    return tag(a[0]) == REF


cdef int bi_nonvar(Machine* m, cell* a) except -1 nogil:
    return tag(a[0]) != REF


cdef int bi_atom(Machine* m, cell* a) except -1 nogil:
    return is_atom(a[0])


cdef int bi_string(Machine* m, cell* a) except -1 nogil:
    return is_string(a[0])


cdef int bi_number(Machine* m, cell* a) except -1 nogil:
    return is_number(a[0])


cdef int bi_integer(Machine* m, cell* a) except -1 nogil:
    return is_integer(a[0])


cdef int bi_float(Machine* m, cell* a) except -1 nogil:
    return is_float(a[0])


cdef int bi_atomic(Machine* m, cell* a) except -1 nogil:
    return is_atomic(a[0])


cdef int bi_compound(Machine* m, cell* a) except -1 nogil:
    return is_compound(a[0])


cdef int bi_callable(Machine* m, cell* a) except -1 nogil:
    return is_callable(a[0])


cdef int bi_is_list(Machine* m, cell* a) except -1 nogil:
    cdef cell tail
    skip_list(a[0], &tail)
    return tail == A_NIL


cdef int bi_ground(Machine* m, cell* a) except -1 nogil:
    return not is_pointer(a[0]) or is_ground(m, a[0])


cdef int bi_acyclic_term(Machine* m, cell* a) except -1 nogil:
    return is_acyclic(m, a[0])


cdef int bi_unify(Machine* m, cell* a) except -1 nogil:
    return unify(m, a[0], a[1])


cdef int bi_identical(Machine* m, cell* a) except -1 nogil:
    return identical(m, a[0], a[1])


cdef int bi_not_identical(Machine* m, cell* a) except -1 nogil:
    return not identical(m, a[0], a[1])


cdef int bi_before(Machine* m, cell* a) except -1 nogil:
    return compare(m, a[0], a[1]) < 0


cdef int bi_after(Machine* m, cell* a) except -1 nogil:
    return compare(m, a[0], a[1]) > 0


cdef int bi_not_after(Machine* m, cell* a) except -1 nogil:
    return compare(m, a[0], a[1]) <= 0


cdef int bi_not_before(Machine* m, cell* a) except -1 nogil:
    return compare(m, a[0], a[1]) >= 0


cdef int bi_compare(Machine* m, cell* a) except -1 nogil:
    if tag(a[0]) != REF and not A_EQUALS <= need_atom(m, a[0]) <= A_GREATER:
        domain_error(m, "order", a[0])
    cdef int order = compare(m, a[1], a[2])
    return unify(m, a[0], A_EQUALS if order == 0 else A_LESS if order < 0 else A_GREATER)


cdef int bi_variant(Machine* m, cell* a) except -1 nogil:
    return freeze_alone(m, a[0]) == freeze_alone(m, a[1])


cdef int bi_subsumes_term(Machine* m, cell* a) except -1 nogil:
    """It does if unifying leaves the variables of the second term distinct and unbound."""
    cdef size_t i, base = m.values.size
    cdef cell variable
    find_variables(m, a[1], False)
    push_choice(m, stub(FAIL), NULL, 0)  # Only ever popped.
    cdef bint holds = unify(m, a[0], a[1])
    for i in range(base, m.values.size):
        variable = deref(m.values.items[i])
        holds &= tag(variable) == REF
        if holds:
            mark_variable(m, variable, varno(0))
    m.values.size = base
    backtrack(m)
    pop_choice(m)
    return holds


cdef int bi_functor(Machine* m, cell* a) except -1 nogil:
    if is_compound(a[0]):
        return unify(m, a[1], functor_name(functor_of(a[0]))) and unify(
            m, a[2], small_int(arity_of(a[0]))
        )
    if tag(a[0]) != REF:
        return unify(m, a[1], a[0]) and unify(m, a[2], small_int(0))
    if tag(a[1]) == REF:
        instantiation_error(m)
    cdef size_t i, arity = need_count(m, a[2])
    if is_compound(a[1]):
        type_error(m, "atomic", a[1])
    if arity == 0:
        return unify(m, a[0], a[1])
    need_atom(m, a[1])
    if arity > MAX_TERM_ARITY:
        simple_error(m, "representation_error", "max_arity")
    cdef cell term = new_compound(m, a[1], arity)
    for i in range(arity):
        arguments(term)[i] = <cell>(arguments(term) + i)
    return unify(m, a[0], term)


cdef inline int64_t argument_number(Machine* m, cell index, cell term) except -1 nogil:
    """From 1; 0 if the term has no such argument."""
    cdef int64_t number = need_integer(m, index)
    if not is_compound(term):
        type_error(m, "compound", term)
    return number if <size_t>(number - 1) < arity_of(term) else 0


cdef int bi_arg(Machine* m, cell* a) except -1 nogil:
    """'$arg'/3 is ISO's arg/3, whose index must be bound."""
    cdef int64_t number = argument_number(m, a[0], a[1])
    return number != 0 and unify(m, a[2], arguments(a[1])[number - 1])


cdef cell* call_arg(Machine* m) except NULL nogil:
    """arg/3 by way of call/1; see `flatten_arg` for the usual way."""
    return call_later(m, system_predicate(m.db, "$each_arg", 3))


cdef int bi_same_term(Machine* m, cell* a) except -1 nogil:
    return a[0] == a[1] or (tag(a[0]) == BOX and identical(m, a[0], a[1]))


cdef int bi_term_hash(Machine* m, cell* a) except -1 nogil:
    """The same for equal ground terms in one engine."""
    cdef cell stored = freeze_alone(m, a[0])
    return is_open(stored) or unify(m, a[1], small_int(mix(0, fingerprint(stored)) >> 40))


cdef int find_mutable(Machine* m, cell* a, cell** place) except -1 nogil:
    """Say whether the term `a[1]` has an argument `a[0]`, and where."""
    cdef int64_t number = argument_number(m, a[0], a[1])
    if number and is_interned(m.db, a[1]):
        permission_error(m, "modify", "stored_term", a[1])
    place[0] = arguments(a[1]) + number - 1
    return number != 0


cdef int bi_setarg(Machine* m, cell* a) except -1 nogil:
    cdef cell* place
    if not find_mutable(m, a, &place):
        return False
    if place[0] == <cell>place:
        return unify(m, place[0], a[2])
    assign(m, place, a[2])
    return True


cdef cell duplicate(Machine* m, cell term) except 0 nogil:
    """A copy that shares no compound with anything."""
    term = freeze_alone(m, term)
    start_thawing(m)
    return thaw(m, term, True)


cdef int bi_nb_setarg(Machine* m, cell* a) except -1 nogil:
    cdef cell* place
    cdef Choice* choice = m.B
    if not find_mutable(m, a, &place):
        return False
    if tag(a[2]) != REF and not is_compound(a[2]):
        place[0] = freeze(m, a[2])
    else:
        place[0] = duplicate(m, a[2])
        while choice != NULL and choice.heap_top > place:  # Backtracking must not take it back.
            choice.heap_top = m.H
            choice = choice.previous
        set_choice(m, m.B)
    if m.db.syntax.dialect == SWI_DIALECT:
        update_lender(m, a[1], place)
    return True


cdef int bi_univ(Machine* m, cell* a) except -1 nogil:
    cdef size_t i, arity
    cdef cell name, term, rest = A_NIL
    if tag(a[0]) != REF:
        need_partial_list(m, a[1])
        name = a[0]
        if is_compound(a[0]):
            name = functor_name(functor_of(a[0]))
            rest = make_list(m, arguments(a[0]), arity_of(a[0]), A_NIL)
        return unify(m, a[1], make2(m, A_DOT, name, rest))
    if not need_list(m, a[1]):
        domain_error(m, "non_empty_list", a[1])
    name = argument(a[1], 0)
    rest = argument(a[1], 1)
    arity = need_list(m, rest)
    if tag(name) == REF or is_compound(name):
        type_error(m, b"atom" if arity else b"atomic", name)
    if arity == 0:
        return unify(m, a[0], name)
    if arity > MAX_TERM_ARITY:
        simple_error(m, "representation_error", "max_arity")
    term = new_compound(m, need_atom(m, name), arity)
    for i in range(arity):
        arguments(term)[i] = argument(rest, 0)
        rest = argument(rest, 1)
    return unify(m, a[0], term)


cdef int bi_copy_term(Machine* m, cell* a) except -1 nogil:
    return unify(m, a[1], unwrapped(m, copy_term(m, with_attributes(m, a[0]))))


cdef int bi_duplicate_term(Machine* m, cell* a) except -1 nogil:
    return unify(m, a[1], unwrapped(m, duplicate(m, with_attributes(m, a[0]))))


cdef int bi_term_variables(Machine* m, cell* a) except -1 nogil:
    cdef size_t base = m.values.size
    need_partial_list(m, a[1])
    find_variables(m, a[0], False)
    return unify(m, a[1], pop_list(m, &m.values, base))


cdef int bi_skip_list(Machine* m, cell* a) except -1 nogil:
    cdef cell tail
    cdef size_t length = skip_list(a[1], &tail)
    return unify(m, a[0], small_int(length)) and unify(m, a[2], tail)


cdef int bi_skip_items(Machine* m, cell* a) except -1 nogil:
    """'$skip_items'(+Count, +List, -Left, -Rest) passes up to Count items; Left are not there."""
    cdef int64_t count = need_count(m, a[0])
    cdef cell rest = a[1]
    while count and tag(rest) == LIST:
        rest = argument(rest, 1)
        count -= 1
        poll_at(m.db, count)
    return unify(m, a[2], small_int(count)) and unify(m, a[3], rest)


cdef int bi_number_variables(Machine* m, cell* a) except -1 nogil:
    """'$number_variables'(+Term, +Name, +Start, -End) runs no hooks of attributes."""
    cdef size_t i, base = m.values.size
    cdef cell number = a[2]
    cdef cell[2] pair
    need_atom(m, a[1])
    need_integer(m, number)
    find_variables(m, a[0], False)
    for i in range(base, m.values.size):
        need_trail(m)
        pair[0], pair[1] = m.values.items[i], make1(m, a[1], number)
        bi_bind_quietly(m, pair)
        number = integer_operation(m, F_ADD, number, small_int(1))
    m.values.size = base
    return unify(m, a[3], number)


cdef int bi_new_list(Machine* m, cell* a) except -1 nogil:
    """'$new_list'(+Length, -List) of distinct variables."""
    cdef size_t i, length = need_count(m, a[0])
    if length == 0:
        return unify(m, a[1], A_NIL)
    cdef cell* place = heap_take(m, 2 * length)
    for i in range(length):
        poll_at(m.db, i)
        place[2 * i] = <cell>(place + 2 * i)
        place[2 * i + 1] = tagged(place + 2 * i + 2, LIST)
    place[2 * length - 1] = A_NIL
    return unify(m, a[1], tagged(place, LIST))


cdef int init_term_builtins(Store* db) except -1:
    define(db, "var", 1, bi_var, True).is_test = True
    define(db, "nonvar", 1, bi_nonvar, True).is_test = True
    define(db, "atom", 1, bi_atom, True).is_test = True
    define(db, "$string", 1, bi_string, True).is_test = True
    define(db, "number", 1, bi_number, True).is_test = True
    define(db, "integer", 1, bi_integer, True).is_test = True
    define(db, "float", 1, bi_float, True).is_test = True
    define(db, "atomic", 1, bi_atomic, True).is_test = True
    define(db, "compound", 1, bi_compound, True).is_test = True
    define(db, "callable", 1, bi_callable, True).is_test = True
    define(db, "ground", 1, bi_ground, True).is_test = True
    define(db, "acyclic_term", 1, bi_acyclic_term, True).is_test = True
    define(db, "==", 2, bi_identical, True).is_test = True
    define(db, "\\==", 2, bi_not_identical, True).is_test = True
    define(db, "@<", 2, bi_before, True).is_test = True
    define(db, "@>", 2, bi_after, True).is_test = True
    define(db, "@=<", 2, bi_not_after, True).is_test = True
    define(db, "@>=", 2, bi_not_before, True).is_test = True
    define(db, "=@=", 2, bi_variant, True).is_test = True
    define(db, "subsumes_term", 2, bi_subsumes_term, True).is_test = True
    define(db, "is_list", 1, bi_is_list, False)
    define(db, "=", 2, bi_unify, True)
    define(db, "compare", 3, bi_compare, True)
    define(db, "functor", 3, bi_functor, True)
    define(db, "$arg", 3, bi_arg, True)
    define_control(db, "arg", 3, call_arg, 0)
    define(db, "same_term", 2, bi_same_term, False)
    define(db, "term_hash", 2, bi_term_hash, False)
    define(db, "setarg", 3, bi_setarg, True)
    define(db, "nb_setarg", 3, bi_nb_setarg, True)
    define(db, "=..", 2, bi_univ, True)
    define(db, "copy_term", 2, bi_copy_term, True)
    define(db, "duplicate_term", 2, bi_duplicate_term, False)
    define(db, "term_variables", 2, bi_term_variables, True)
    define(db, "$skip_list", 3, bi_skip_list, True)
    define(db, "$skip_items", 4, bi_skip_items, True)
    define(db, "$number_variables", 4, bi_number_variables, True)
    define(db, "$new_list", 2, bi_new_list, True)
    return 0
