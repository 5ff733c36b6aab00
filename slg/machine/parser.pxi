# The operator precedence parser. What recursive descent would keep on the C stack is on `m.work`,
# three cells for each open construct, with finished arguments and list items on `m.values`.
#
# It accepts all that ISO does, and like SWI-Prolog also operators as operands and arguments of any
# priority. A function here that returns the cell 0 has noted a fault in the scanner.

cdef enum:  # Open constructs.
    IN_CLAUSE
    IN_PREFIX
    IN_INFIX
    IN_PARENTHESES
    IN_BRACES
    IN_ARGUMENTS
    IN_LIST
    IN_LIST_TAIL

cdef struct Parser:
    Scanner s
    int limit  # The highest priority that the term being read may have.
    bint separated  # A comma or a bar ends that term.
    int priority  # Of the term just finished.
    bint stop_optional  # The end of the text may stand for the final full stop.
    const char* start  # Of the clause.
    bint starved  # More text might have changed the outcome.


cdef inline int open_construct(
    Machine* m, Parser* p, int construct, cell name, cell extra, int priority, int limit
) except -1 nogil:
    reserve(m.db, &m.work, 3)
    put(&m.work, name)
    put(&m.work, extra)
    put(&m.work, <cell>priority << 32 | p.limit << 16 | p.separated << 8 | construct)
    p.limit = limit
    if construct >= IN_PARENTHESES:
        p.separated = construct >= IN_ARGUMENTS
    return 0


cdef cell named_variable(Machine* m, cell name) except 0 nogil:
    """The variable of this name in the clause. Syntax.variables has name, variable and count."""
    cdef Syntax* syntax = m.db.syntax
    cdef Atom* entry = atom_entry(m.db, name)
    if entry.size == 1 and entry.text[0] == c'_':
        return new_variable(m)
    cdef uint32_t hash = mix(0, name), at = hash, id
    set_reserve(m.db, &syntax.variable_set)
    reserve(m.db, &syntax.variables, 3)
    while True:
        id = set_probe(&syntax.variable_set, hash, &at)
        if not id:
            break
        if syntax.variables.items[3 * id - 3] == name:
            syntax.variables.items[3 * id - 1] += 1
            return syntax.variables.items[3 * id - 2]
    cdef cell variable = new_variable(m)
    put(&syntax.variables, name)
    put(&syntax.variables, variable)
    put(&syntax.variables, 1)
    set_fill(&syntax.variable_set, at, hash, syntax.variables.size // 3)
    return variable


cdef cell variable_names(Machine* m, bint only_singletons) except 0 nogil:
    """`Name = Variable` for the named variables of the clause just read."""
    cdef Vector* variables = &m.db.syntax.variables
    cdef size_t i
    cdef cell names = A_NIL, pair
    for i in range(variables.size, 0, -3):
        if not only_singletons or variables.items[i - 1] == 1:
            pair = make2(m, A_EQUALS, variables.items[i - 3], variables.items[i - 2])
            names = make2(m, A_DOT, pair, names)
    return names


cdef inline bint starts_term(Scanner* s) noexcept nogil:
    return s.kind <= LITERAL_TOKEN or s.kind == c'(' or s.kind == c'[' or s.kind == c'{'


cdef inline bint is_bare_infix(Store* db, Scanner* s) noexcept nogil:
    return s.kind == NAME_TOKEN and operator_priority(db, s.value, INFIX) != 0


cdef int operand_follows(Machine* m, Scanner* s, cell name) except -1 nogil:
    """Does the current token start an operand for the prefix operator before it?"""
    if not is_bare_infix(m.db, s):
        return starts_term(s)
    cdef int initial = decode_character(atom_entry(m.db, name).text)
    if not s.spaced and character_class(initial) == SMALL_CHAR:
        return False  # As in `table-1`.
    # In a run of infix operators, every second one is an operand: `dynamic mod/2`, `- = mod`.
    cdef Scanner ahead = s[0]
    cdef bint odd = False
    while (
        is_bare_infix(m.db, &ahead)
        and not operator_priority(m.db, ahead.value, PREFIX)
        and byte_ahead(&ahead, 0) != c'('
    ):
        odd = not odd
        scan(m, &ahead)
    return odd != starts_term(&ahead)


cdef cell parse_operand(Machine* m, Parser* p) except RAISED nogil:
    """Open constructs up to the first term that has no parts, and return that."""
    cdef Scanner* s = &p.s
    cdef cell term
    cdef int kind, priority
    cdef bint is_functor, quoted
    while True:
        kind, term, quoted = s.kind, s.value, s.quoted
        if not starts_term(s):
            return unexpected_token(s, "a term is missing here")
        if kind == NAME_TOKEN and term == A_MINUS and not quoted and digit_ahead(s, 0, 10):
            scan_number(m, s, True)
            continue
        is_functor = byte_ahead(s, 0) == c'('
        if kind == VARIABLE_TOKEN and is_functor:
            return scan_fault(
                s, s.start, "a variable cannot have arguments; start the name with a small letter"
            )
        scan(m, s)
        if kind == LITERAL_TOKEN:
            return term
        if kind == VARIABLE_TOKEN:
            return named_variable(m, term)
        if kind == c'(':
            open_construct(m, p, IN_PARENTHESES, 0, 0, 0, 1200)
            continue
        if kind != NAME_TOKEN:
            if s.kind != (c']' if kind == c'[' else c'}'):
                open_construct(
                    m, p, IN_LIST if kind == c'[' else IN_BRACES, 0, m.values.size, 0, 1200
                )
                continue
            term = A_NIL if kind == c'[' else A_CURLY
            is_functor = byte_ahead(s, 0) == c'('
            scan(m, s)
        if is_functor:
            scan(m, s)
            open_construct(m, p, IN_ARGUMENTS, term, m.values.size, 0, 1200)
            continue
        priority = operator_priority(m.db, term, PREFIX)
        if not priority or not operand_follows(m, s, term):
            return term
        kind = min(operand_priority(m.db, term, PREFIX, RIGHT_Y), p.limit)
        open_construct(m, p, IN_PREFIX, term, 0, min(priority, p.limit), kind)


cdef inline cell current_operator(Parser* p) noexcept nogil:
    """The name of the current token if it could be an infix or postfix operator, or 0."""
    if p.s.kind == NAME_TOKEN:
        return 0 if p.s.value == A_BAR else p.s.value
    if p.separated:
        return 0
    return A_COMMA if p.s.kind == c',' else A_BAR if p.s.kind == c'|' else 0


cdef inline bint operator_fits(Store* db, Parser* p, cell name, int kind) noexcept nogil:
    return (
        0 < operator_priority(db, name, kind) <= p.limit
        and p.priority <= operand_priority(db, name, kind, LEFT_Y)
    )


cdef cell unexpected_token(Scanner* s, const char* problem) noexcept nogil:
    if s.kind == EOF_TOKEN:
        problem = "the text ends inside a clause; is a full stop missing?"
    cdef int kind = s.kind
    scan_fault(s, s.start, problem)
    s.kind = kind  # If this is the full stop, the next clause must not be skipped.
    return 0


cdef inline bint is_digit_group(Scanner* s) noexcept nogil:
    """Of a token that follows another."""
    return s.at - s.start == 3 and not s.quoted and s.start[-1] == c' ' and (
        digit_value(s.start[-2]) < 10
    )


cdef cell unclosed_construct(Store* db, Scanner* s, int construct) noexcept nogil:
    """Say why a finished term cannot be followed by the current token."""
    cdef const char* problem
    if is_bare_infix(db, s):
        problem = "operator priorities clash; add parentheses"
    elif s.kind == c'(' and s.spaced:
        problem = "an operator is missing; no space may come between a name and its ("
    elif s.kind == NAME_TOKEN and s.value == A_DOT:
        problem = "a full stop needs a space or a line end after it"
    elif s.kind == c'{' and not s.spaced:
        problem = "an operator is missing before this; dicts are not supported"
    elif s.kind == LITERAL_TOKEN and is_digit_group(s):
        problem = "an operator or a comma is missing; digits in groups need the dialect swi"
    elif starts_term(s) and construct == IN_CLAUSE:
        problem = "an operator, a comma or a full stop is missing before this"
    elif starts_term(s):
        problem = "an operator, a comma or a closing bracket is missing before this"
    elif construct == IN_CLAUSE:
        problem = "nothing is open for this to close"
    elif construct == IN_BRACES:
        problem = "a } is missing before this"
    elif construct >= IN_LIST:
        problem = "a ] is missing before this"
    else:
        problem = "a ) is missing before this"
    return unexpected_token(s, problem)


cdef cell parse_term(Machine* m, Parser* p) except RAISED nogil:
    """Parse from the current token up to the full stop, which is left current."""
    cdef Store* db = m.db
    cdef Scanner* s = &p.s
    cdef cell term = 0, name, extra, state
    cdef int construct
    open_construct(m, p, IN_CLAUSE, 0, 0, 0, 1200)
    while True:
        if not term:
            term = parse_operand(m, p)
            if not term:
                return 0
            p.priority = 0
        name = current_operator(p)
        if name and operator_fits(db, p, name, INFIX):
            open_construct(
                m, p, IN_INFIX, name, term,
                operator_priority(db, name, INFIX), operand_priority(db, name, INFIX, RIGHT_Y),
            )
            scan(m, s)
            term = 0
            continue
        if name and operator_fits(db, p, name, POSTFIX):
            term = make1(m, name, term)
            p.priority = operator_priority(db, name, POSTFIX)
            scan(m, s)
            continue

        state = m.work.items[m.work.size - 1]
        construct = state & 0xFF
        if (s.kind == c',' and (construct == IN_ARGUMENTS or construct == IN_LIST)) or (
            s.kind == c'|' and construct == IN_LIST
        ):
            if s.kind == c'|':
                m.work.items[m.work.size - 1] += IN_LIST_TAIL - IN_LIST
            push(db, &m.values, term)
            scan(m, s)
            term = 0
            continue

        m.work.size -= 1
        extra = pop(&m.work)
        name = pop(&m.work)
        p.priority, p.limit, p.separated = state >> 32, state >> 16 & 0xFFFF, state >> 8 & 1
        if construct == IN_PREFIX:
            term = make1(m, name, term)
        elif construct == IN_INFIX:
            term = make2(m, name, extra, term)
        elif construct == IN_CLAUSE:
            if s.kind == END_TOKEN or (s.kind == EOF_TOKEN and p.stop_optional):
                return term
            return unclosed_construct(db, s, construct)
        elif s.kind == (c']' if construct >= IN_LIST else c'}' if construct == IN_BRACES else c')'):
            term = close_brackets(m, construct, name, extra, term)
            scan(m, s)
        else:
            return unclosed_construct(db, s, construct)


cdef inline cell close_brackets(
    Machine* m, int construct, cell name, size_t base, cell last
) except 0 nogil:
    if construct == IN_PARENTHESES:
        return last
    if construct == IN_BRACES:
        return make1(m, A_CURLY, last)
    if construct != IN_LIST_TAIL:
        push(m.db, &m.values, last)
        last = A_NIL
    cdef size_t count = m.values.size - base
    m.values.size = base
    if construct != IN_ARGUMENTS:
        return make_list(m, m.values.items + base, count, last)
    if count > MAX_TERM_ARITY:
        simple_error(m, "representation_error", "max_arity")
    return make_term(m, name, count, m.values.items + base)


cdef cell parse_clause(
    Machine* m, Parser* p, const char* text, size_t size, bint stop_optional
) except RAISED nogil:
    """Return the first clause of the text, or A_END_OF_FILE, or 0 after a fault. In each case
    `p.s.at` is where the next clause starts."""
    cdef Scanner* s = &p.s
    cdef size_t work = m.work.size, values = m.values.size
    if m.db.syntax.variables.size:
        m.db.syntax.variables.size = 0
        set_free(m.db, &m.db.syntax.variable_set)
    scanner_open(s, text, size)
    p.limit, p.separated, p.stop_optional = 0, False, stop_optional
    scan(m, s)
    p.start = s.start
    cdef cell term = A_END_OF_FILE if s.kind == EOF_TOKEN else parse_term(m, p)
    p.starved = s.at == s.end and s.kind != END_TOKEN
    if term:
        return term
    m.work.size, m.values.size = work, values
    if s.long_quote != NULL and s.long_quote <= s.problem_at:  # Most likely the real fault.
        s.problem, s.problem_at = UNCLOSED_QUOTE, s.long_quote
        s.at = s.long_quote + 1
        s.kind = BAD_TOKEN
    while s.kind != END_TOKEN and s.kind != EOF_TOKEN:
        scan(m, s)
    p.starved |= s.kind == EOF_TOKEN
    return 0
