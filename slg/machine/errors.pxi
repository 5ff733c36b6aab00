# Prolog exceptions. A built-in raises one by calling a function here, none of which returns: the
# ball is recorded in the machine, and `Thrown` carries control out to the run loop's caller.


class Thrown(Exception):
    """A Prolog exception is in flight; the machine holds its ball."""


cdef int raise_thrown() except -1 with gil:
    raise Thrown


cdef int throw(Machine* m, cell ball) except -1 nogil:
    m.ball.size = 0
    record(m, &m.ball, ball)
    return raise_thrown()


cdef int throw_error(Machine* m, cell formal) except -1 nogil:
    """Throw `error(Formal, context(Name/Arity, _))`, naming the running built-in."""
    cdef cell context = new_variable(m)
    if m.culprit != NULL:
        context = make2(m, named(m.db, "context"), indicator(m, m.culprit.functor), context)
    return throw(m, make2(m, named(m.db, "error"), formal, context))


cdef cell indicator(Machine* m, cell f) except 0 nogil:
    return make2(m, A_SLASH, functor_name(f), small_int(functor_arity(f)))


cdef int instantiation_error(Machine* m) except -1 nogil:
    return throw_error(m, named(m.db, "instantiation_error"))


cdef int culprit_error(
    Machine* m, const char* kind, const char* expected, cell culprit
) except -1 nogil:
    return throw_error(m, make2(m, named(m.db, kind), named(m.db, expected), culprit))


cdef int type_error(Machine* m, const char* expected, cell culprit) except -1 nogil:
    """Throw a type error, or an instantiation error if the culprit is unbound."""
    if tag(deref(culprit)) == REF:
        instantiation_error(m)
    return culprit_error(m, "type_error", expected, culprit)


cdef int domain_error(Machine* m, const char* expected, cell culprit) except -1 nogil:
    return culprit_error(m, "domain_error", expected, culprit)


cdef int existence_error(Machine* m, const char* kind, cell culprit) except -1 nogil:
    return culprit_error(m, "existence_error", kind, culprit)


cdef int permission_error(
    Machine* m, const char* action, const char* kind, cell culprit
) except -1 nogil:
    cdef cell name = named(m.db, "permission_error")
    return throw_error(m, make3(m, name, named(m.db, action), named(m.db, kind), culprit))


cdef int simple_error(Machine* m, const char* kind, const char* detail) except -1 nogil:
    """Throw an error such as `evaluation_error(undefined)` or `representation_error(max_arity)`."""
    return throw_error(m, make1(m, named(m.db, kind), named(m.db, detail)))


cdef inline cell need_atom(Machine* m, cell term) except 0 nogil:
    if not is_atom(term):
        type_error(m, "atom", term)
    return term


cdef inline int64_t need_integer(Machine* m, cell term) except? -1 nogil:
    """The value of an integer; a big one is clamped, which keeps it out of any range."""
    if tag(term) == INT:
        return int_value(term)
    if not is_integer(term):
        type_error(m, "integer", term)
    return -(<int64_t>1 << 60) if is_negative_integer(term) else <int64_t>1 << 60


cdef inline int64_t need_count(Machine* m, cell term) except -1 nogil:
    cdef int64_t value = need_integer(m, term)
    if value < 0:
        domain_error(m, "not_less_than_zero", term)
    return value


cdef int64_t need_list(Machine* m, cell term) except -1 nogil:
    """The length of a proper list."""
    cdef cell tail
    cdef size_t length = skip_list(term, &tail)
    if tag(tail) == REF:
        instantiation_error(m)
    if tail != A_NIL:
        type_error(m, "list", term)
    return length


cdef int need_partial_list(Machine* m, cell term) except -1 nogil:
    """Check that an output argument could be a list. SWI-Prolog lets the unification fail."""
    cdef cell tail
    if m.db.syntax.dialect == SWI_DIALECT:
        return 0
    skip_list(term, &tail)
    if tail != A_NIL and tag(tail) != REF:
        type_error(m, "list", term)
    return 0
