# dif/2, and the occurs check.
#
# A constrained variable is an ordinary one, followed by its list of constraints and by its
# attributes, in an area below the heap. Being older than any choice point it is always trailed, and
# only there does `bind` look at where it is; other bindings pay nothing. The bindings trailed since
# `m.woken` are checked before the next call, cut, choice point, test, built-in or answer. With the
# occurs check on, every binding is.


cdef inline int constraints_hold(Machine* m) except -1 nogil:
    return likely(m.woken == NULL) or check_woken(m)


cdef inline bint is_constrained(Machine* m, cell variable) noexcept nogil:
    return <cell*>variable < m.heap


cdef int check_woken(Machine* m) except -1 nogil:
    """If any of the variables has attributes, `m.woken` stays set for waking.pxi."""
    cdef bint any_hooks = False
    cdef cell* entry = m.woken
    cdef cell* end = m.TR
    cdef cell constraints, constraint
    while entry < end:
        if entry[0] == entry[1]:
            if m.trail_all and not is_acyclic(m, entry[0]):
                return False
            any_hooks |= attributes_of(m, entry[0]) != A_NIL
            constraints = (<cell*>entry[0])[1] if is_constrained(m, entry[0]) else A_NIL
            while constraints != A_NIL:
                constraint = arguments(constraints)[0]
                if tag(argument(constraint, 0)) == REF:  # Not yet seen through its other variable.
                    need_trail(m)
                    bind(m, argument(constraint, 0), A_TRUE)
                    if not keep_different(m, arguments(constraint)[1], arguments(constraint)[2]):
                        return False
                constraints = arguments(constraints)[1]
        entry += 2
    if not any_hooks:
        m.woken = NULL
    return True


cdef int try_unify(Machine* m, cell a, cell b, cell* first_binding) except -1 nogil:
    """Say whether two terms unify, binding nothing. The first variable that would be bound and its
    value are left in `first_binding`, or 0 if there is none."""
    cdef cell* mark = m.TR
    cdef cell* boundary = m.HB
    cdef cell* woken = m.woken
    m.HB = m.trail
    cdef bint unified = unify(m, a, b) and (not m.trail_all or is_acyclic(m, a))
    first_binding[0] = mark[0] if m.TR > mark else 0
    if first_binding[0]:
        first_binding[1] = (<cell*>mark[0])[0]
    undo(m, mark)
    m.HB = boundary
    m.woken = woken
    return unified


cdef cell* constrained_place(Machine* m, cell variable) except NULL nogil:
    cdef cell* place = <cell*>variable
    if not is_constrained(m, variable):
        place = m.constrained_top
        extend_area(&m.areas[CONSTRAINED_AREA], 8 * (place + 3 - m.constrained))
        place[0] = <cell>place
        place[1] = place[2] = A_NIL
        trail_cell(m, <cell*>&m.constrained_top)
        m.constrained_top += 3
        bind(m, variable, place[0])
    return place


cdef int constrain(Machine* m, cell variable, cell constraint) except -1 nogil:
    cdef cell* place = constrained_place(m, variable)
    return assign(m, place + 1, make2(m, A_DOT, constraint, place[1]))


cdef int keep_different(Machine* m, cell a, cell b) except -1 nogil:
    """The terms cannot become equal until their first binding is made: wait for that one."""
    cdef cell binding[2]
    if not try_unify(m, a, b, binding):
        return True
    if not binding[0]:
        return False
    cdef cell constraint = make3(m, A_NOT_IDENTICAL, new_variable(m), a, b)
    constrain(m, binding[0], constraint)
    if tag(binding[1]) == REF:
        constrain(m, binding[1], constraint)
    return True


cdef int refuse_constraints(Machine* m, cell* mark) except -1 nogil:
    """Throw if a variable marked since `mark` is constrained: a table would lose that."""
    cdef cell* entry = mark
    cdef cell constraints
    while entry < m.TR:
        constraints = (<cell*>entry[0])[1] if is_constrained(m, entry[0]) else A_NIL
        while constraints != A_NIL:
            if tag(argument(arguments(constraints)[0], 0)) == REF:
                undo(m, mark)
                m.culprit = m.owner.predicate
                simple_error(m, "representation_error", "constraint_in_table")
            constraints = arguments(constraints)[1]
        entry += 2
    return 0


cdef void apply_occurs_check(Machine* m) noexcept nogil:
    m.trail_all = ~<cell>0 if m.db.occurs_check else 0
    m.watched = <cell*>(<cell>m.heap | m.trail_all)
    set_choice(m, m.B)


cdef int bi_dif(Machine* m, cell* a) except -1 nogil:
    return keep_different(m, a[0], a[1])


cdef int bi_differences(Machine* m, cell* a) except -1 nogil:
    """'$differences'(+Variable, -Goals): the dif/2 goals that wait for it."""
    cdef cell goals = A_NIL, constraints = A_NIL, constraint
    if tag(a[0]) == REF and is_constrained(m, a[0]):
        constraints = (<cell*>a[0])[1]
    while constraints != A_NIL:
        constraint = arguments(constraints)[0]
        if tag(argument(constraint, 0)) == REF:
            constraint = make_term(m, named(m.db, "dif"), 2, arguments(constraint) + 1)
            goals = make2(m, A_DOT, constraint, goals)
        constraints = arguments(constraints)[1]
    return unify(m, a[1], goals)


cdef int bi_not_unifiable(Machine* m, cell* a) except -1 nogil:
    cdef cell binding[2]
    cdef bint unified
    if m.constrained_top == m.constrained:
        return not try_unify(m, a[0], a[1], binding)
    push_choice(m, stub(FAIL), NULL, 0)  # Only ever popped.
    unified = unify(m, a[0], a[1]) and constraints_hold(m)
    cdef bint any_hooks = m.woken != NULL
    backtrack(m)
    pop_choice(m)
    if unified and any_hooks:
        return not prove_aside(m, make_term(m, A_EQUALS, 2, a))
    return not unified


cdef int bi_unifiable(Machine* m, cell* a) except -1 nogil:
    """unifiable(A, B, Bindings), with the last binding first."""
    cdef cell* mark = m.TR
    cdef cell bindings = A_NIL
    cdef size_t i, base = m.values.size
    push_choice(m, stub(FAIL), NULL, 0)  # Only ever popped.
    cdef bint unified = unify(m, a[0], a[1])
    while unified and mark < m.TR:
        push(m.db, &m.values, mark[0])
        push(m.db, &m.values, (<cell*>mark[0])[0])
        mark += 2
    backtrack(m)
    pop_choice(m)
    for i in range(base, m.values.size, 2):
        bindings = make2(m, A_DOT, make_term(m, A_EQUALS, 2, m.values.items + i), bindings)
    m.values.size = base
    return unified and unify(m, a[2], bindings)


cdef int bi_unify_with_occurs_check(Machine* m, cell* a) except -1 nogil:
    return unify(m, a[0], a[1]) and is_acyclic(m, a[0])


cdef int bi_occurs_check(Machine* m, cell* a) except -1 nogil:
    m.db.occurs_check = a[0] == A_TRUE
    apply_occurs_check(m)
    return True


cdef int init_constraints(Store* db) except -1:
    define(db, "dif", 2, bi_dif, False)
    define(db, "$differences", 2, bi_differences, True)
    define(db, "unifiable", 3, bi_unifiable, False)
    define(db, "\\=", 2, bi_not_unifiable, True).is_test = True
    define(db, "unify_with_occurs_check", 2, bi_unify_with_occurs_check, True)
    define(db, "$occurs_check", 1, bi_occurs_check, True)
    return 0
