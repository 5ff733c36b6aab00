# The built-ins that read terms. A syntax error is the term
# error(syntax_error(Cause), source(Name, Line, Column, excerpt(Text, Caret))).

cdef enum:
    EXCERPT_REACH = 120  # How many bytes of a long line are shown on each side of a fault.


cdef cell syntax_error_term(Machine* m, Stream* stream, size_t offset, cell cause) except 0 nogil:
    cdef const char* text = stream.buffer.data
    cdef size_t first = offset, last = offset, size = stream.buffer.size, caret = 0
    while first and text[first - 1] != c'\n' and (
        offset - first < EXCERPT_REACH or text[first] & 0xC0 == 0x80
    ):
        first -= 1
        caret += text[first] & 0xC0 != 0x80
    while last < size and text[last] != c'\n' and (
        last - offset < EXCERPT_REACH or text[last] & 0xC0 == 0x80
    ):
        last += 1
    locate(stream, offset)
    cdef cell[4] place
    place[0] = stream.name
    place[1] = small_int(stream.line)
    place[2] = small_int(stream.column + 1)
    place[3] = make_atom(m.db, text + first, last - first)
    place[3] = make2(m, named(m.db, "excerpt"), place[3], small_int(caret))
    cdef cell source = make_term(m, named(m.db, "source"), 4, place)
    return make2(m, named(m.db, "error"), make1(m, named(m.db, "syntax_error"), cause), source)


cdef cell parse_standard_clause(
    Machine* m, Parser* p, const char* text, size_t size
) except RAISED nogil:
    cdef int double_quotes = m.db.syntax.double_quotes, dialect = m.db.syntax.dialect
    m.db.syntax.double_quotes, m.db.syntax.dialect = AS_CODES, NO_DIALECT
    swap_operators(m.db)
    try:
        return parse_clause(m, p, text, size, False)
    finally:
        swap_operators(m.db)
        m.db.syntax.double_quotes, m.db.syntax.dialect = double_quotes, dialect


cdef int standard_syntax_1(Machine* m, cell* a) except -1 nogil:
    """'$standard_syntax'(+Stream): no op/3 or flag of the program will change how it reads."""
    need_stream(m, a[0], INPUT_STREAM).standard = True
    return True


cdef cell read_clause(
    Machine* m, Stream* stream, bint stop_optional, size_t* fault_at, cell* cause
) except RAISED nogil:
    """Return the next term, or skip a faulty clause and return 0."""
    cdef Parser p
    cdef cell term
    cdef const char* text
    cdef size_t size
    cdef cell* top = m.H
    if m.db.atom_set.count > LARGE_SET and stream.position >= stream.prefetched:
        stream.prefetched = stream.position + prefetch_names(
            m.db, stream.buffer.data + stream.position, stream.buffer.size - stream.position
        )
    while True:
        text = stream.buffer.data + stream.position
        size = stream.buffer.size - stream.position
        if stream.standard:
            term = parse_standard_clause(m, &p, text, size)
        else:
            term = parse_clause(m, &p, text, size, stop_optional)
        if stream.drained or not p.starved:
            break
        m.H = top
        receive_input(m.db, stream)
    text = stream.buffer.data
    stream.clause_start = p.start - text
    stream.position = p.s.at - text
    stream.past_end = p.start == p.s.end
    if not term:
        fault_at[0] = p.s.problem_at - text
        if p.s.problem_at == p.s.end:  # Point at the last of the text, not at the void after it.
            while fault_at[0] > stream.clause_start and 0 <= text[fault_at[0] - 1] <= c' ':
                fault_at[0] -= 1
        cause[0] = named(m.db, p.s.problem)
    return term


cdef int read_5(Machine* m, cell* a) except -1 nogil:
    """'$read'(+Stream, +StopOptional, -Term, -VariableNames, -Singletons)"""
    cdef Stream* stream = need_stream(m, a[0], INPUT_STREAM | TEXT_STREAM)
    cdef size_t fault_at = 0
    cdef cell cause = 0
    check_past_end(m, stream)
    cdef cell term = read_clause(m, stream, a[1] == A_TRUE, &fault_at, &cause)
    if not term:
        throw(m, syntax_error_term(m, stream, fault_at, cause))
    cdef cell names = variable_names(m, False), singletons = variable_names(m, True)
    return unify(m, a[2], term) and unify(m, a[3], names) and unify(m, a[4], singletons)


cdef int parse_goal_3(Machine* m, cell* a) except -1 nogil:
    """'$parse_goal'(+Atom, -Term, -VariableNames): the one term of a text, full stop or not."""
    cdef Stream stream
    cdef size_t fault_at = 0
    cdef cell cause = 0, text = as_atom(m, a[0]), names
    memset(&stream, 0, sizeof(Stream))
    stream.buffer = Buffer(atom_entry(m.db, text).text, atom_entry(m.db, text).size, 0)
    stream.name, stream.line, stream.drained = named(m.db, "<goal>"), 1, True
    cdef cell term = read_clause(m, &stream, True, &fault_at, &cause)
    if stream.past_end:
        cause = named(m.db, "the text is empty")
    elif term:
        names = variable_names(m, False)
        read_clause(m, &stream, True, &fault_at, &cause)
        if stream.past_end:
            return unify(m, a[1], term) and unify(m, a[2], names)
        fault_at, cause = stream.clause_start, named(m.db, "more text follows the full stop")
    return throw(m, syntax_error_term(m, &stream, fault_at, cause))


cdef inline bint is_accepted(Stream* stream, cell f, uint32_t* at) noexcept nogil:
    """A member of Stream.accepted has a functor's atom as its hash, and its arity plus 1 as id."""
    cdef uint32_t hash = functor_name(f) >> 3, id = 1
    at[0] = hash
    while id and stream.accepted.slots != NULL:
        id = set_probe(&stream.accepted, hash, at)
        if id == functor_arity(f) + 1:
            return True
    return False


cdef int accept_facts_2(Machine* m, cell* a) except -1 nogil:
    """'$accept_facts'(+Stream, +Head): let '$read_source'/6 itself add the facts of this predicate
    that name no variable. The head [] withdraws all such leave."""
    cdef Stream* stream = need_stream(m, a[0], INPUT_STREAM)
    cdef uint32_t at
    cdef cell f
    if a[1] == A_NIL:
        set_free(m.db, &stream.accepted)
    elif is_callable(a[1]):
        f = functor_of(a[1])
        set_reserve(m.db, &stream.accepted)
        if not is_accepted(stream, f, &at):
            set_fill(&stream.accepted, at, functor_name(f) >> 3, functor_arity(f) + 1)
    return True


cdef int read_source_6(Machine* m, cell* a) except -1 nogil:
    """'$read_source'(+Stream, +Module, -Term, -VariableNames, -Singletons, -Line): the next term
    that is well formed and no accepted fact. Faults are kept for '$syntax_errors'/2."""
    cdef Stream* stream = need_stream(m, a[0], INPUT_STREAM | TEXT_STREAM)
    cdef cell module = need_atom(m, a[1]), term, cause = 0
    cdef cell* top = m.H
    cdef size_t count = 0, fault_at = 0
    cdef uint32_t at
    if not stream.position and not at_end(m.db, stream) and stream.buffer.size > 1:
        if memcmp(stream.buffer.data, b"#!", 2) == 0:  # The first line of a script is a comment.
            stream.buffer.data[0] = c'%'
    while True:
        term = read_clause(m, stream, False, &fault_at, &cause)
        if not term:
            reserve(m.db, &stream.faults, 2)
            put(&stream.faults, fault_at)
            put(&stream.faults, cause)
        elif (
            is_callable(term)
            and not m.db.syntax.variables.size
            and is_accepted(stream, functor_of(term), &at)
        ):
            add_clause(m, module, term, CONSULTED)
        else:
            break
        m.H = top
        count += 1
        poll_at(m.db, count)
    locate(stream, stream.clause_start)
    cdef cell names = variable_names(m, False), singletons = variable_names(m, True)
    return (
        unify(m, a[2], term)
        and unify(m, a[3], names)
        and unify(m, a[4], singletons)
        and unify(m, a[5], small_int(stream.line))
    )


cdef int syntax_errors_2(Machine* m, cell* a) except -1 nogil:
    """'$syntax_errors'(+Stream, -Errors): take the faults that '$read_source'/6 has passed."""
    cdef Stream* stream = need_stream(m, a[0], INPUT_STREAM)
    cdef size_t i, base = m.values.size
    cdef cell* faults = stream.faults.items
    for i in range(0, stream.faults.size, 2):
        push(m.db, &m.values, syntax_error_term(m, stream, faults[i], faults[i + 1]))
    stream.faults.size = 0
    return unify(m, a[1], pop_list(m, &m.values, base))


cdef int clause_source_2(Machine* m, cell* a) except -1 nogil:
    """'$clause_source'(+Stream, -Source): the source/4 term for the start of the last clause."""
    cdef Stream* stream = need_stream(m, a[0], INPUT_STREAM | TEXT_STREAM)
    return unify(m, a[1], argument(syntax_error_term(m, stream, stream.clause_start, A_NIL), 1))


cdef int double_quotes_2(Machine* m, cell* a) except -1 nogil:
    """'$double_quotes'(-Old, +New): 0 for codes, 1 for chars, 2 for an atom, 3 for a string."""
    if not unify(m, a[0], small_int(m.db.syntax.double_quotes)):
        return False
    m.db.syntax.double_quotes = need_form(m, deref(a[1]))
    return True


cdef int dialect_syntax_2(Machine* m, cell* a) except -1 nogil:
    """'$dialect_syntax'(-Old, +New): 0 for none, 1 for SWI-Prolog's, 2 for XSB's."""
    if not unify(m, a[0], small_int(m.db.syntax.dialect)):
        return False
    m.db.syntax.dialect = min(need_count(m, deref(a[1])), XSB_DIALECT)
    return True


cdef int read_line_3(Machine* m, cell* a) except -1 nogil:
    """'$read_line'(+Stream, +Form, -Line): the next line without its end, or end_of_file."""
    cdef Stream* stream = need_stream(m, a[0], INPUT_STREAM | TEXT_STREAM)
    cdef int form = need_form(m, a[1])
    cdef size_t start = stream.position, end
    cdef const char* found = NULL
    check_past_end(m, stream)
    if at_end(m.db, stream):
        return unify(m, a[2], A_END_OF_FILE)
    while found == NULL and not at_end(m.db, stream):
        end = stream.buffer.size
        found = <char*>memchr(stream.buffer.data + stream.position, c'\n', end - stream.position)
        stream.position = end if found == NULL else found - stream.buffer.data + 1
    end = stream.position - (found != NULL)
    end -= end > start and stream.buffer.data[end - 1] == c'\r'
    return unify(m, a[2], make_text(m, stream.buffer.data + start, end - start, form))


cdef int read_rest_3(Machine* m, cell* a) except -1 nogil:
    """'$read_rest'(+Stream, +Form, -Text)"""
    cdef Stream* stream = need_stream(m, a[0], INPUT_STREAM | TEXT_STREAM)
    cdef int form = need_form(m, a[1])
    cdef size_t start = stream.position
    check_past_end(m, stream)
    while not at_end(m.db, stream):
        stream.position = stream.buffer.size
    stream.past_end = True
    return unify(m, a[2], make_text(m, stream.buffer.data + start, stream.position - start, form))


cdef cell parse_next(Machine* m, const char* text, size_t size, size_t* position) except 0 nogil:
    """The next term of a text that the engine boots from, or A_END_OF_FILE."""
    cdef Parser p
    cdef cell term = parse_clause(m, &p, text + position[0], size - position[0], False)
    position[0] = p.s.at - text
    if not term:
        with gil:
            line = text[:p.s.problem_at - text].count(b"\n") + 1
            raise SyntaxError(f"line {line} of a boot file: {p.s.problem.decode()}")
    return term


cdef int init_reading(Store* db) except -1:
    define(db, "$standard_syntax", 1, standard_syntax_1, True)
    define(db, "$dialect_syntax", 2, dialect_syntax_2, True)
    define(db, "$read_line", 3, read_line_3, True)
    define(db, "$read_rest", 3, read_rest_3, True)
    define(db, "$read", 5, read_5, True)
    define(db, "$parse_goal", 3, parse_goal_3, True)
    define(db, "$accept_facts", 2, accept_facts_2, True)
    define(db, "$read_source", 6, read_source_6, True)
    define(db, "$syntax_errors", 2, syntax_errors_2, True)
    define(db, "$clause_source", 2, clause_source_2, True)
    define(db, "$double_quotes", 2, double_quotes_2, True)
    return 0
