# Terms to text. What is still to be written waits on `m.work`, three cells for each piece.

cdef enum:  # Options. The predicate '$write'/5 takes their sum.
    QUOTED = 1
    IGNORE_OPS = 2
    NUMBER_VARS = 4  # '$VAR'(1) is B.
    NAMED_VARS = 8  # '$VAR'('$VAR'('Name')) is Name; programs use the single form as data.
    SPACED = 16  # A space follows each comma.

cdef enum:  # Pieces.
    WRITE_TERM
    WRITE_OPERAND  # A term, in parentheses if it is an operator.
    WRITE_ARGUMENTS  # Those of a compound from an index on, and the closing parenthesis.
    WRITE_TAIL
    WRITE_INFIX
    WRITE_POSTFIX
    WRITE_MARK

cdef enum:
    CYCLIC_DEPTH = 10  # How much of a cyclic term is written.

cdef struct Writer:
    Buffer* out
    int options
    size_t max_depth  # 0 for none.
    int last  # The class of the last character.
    cell operator  # The last token, if it was an operator that a bracket must not touch.
    bint after_prefix  # The last token was a prefix operator.


cdef inline int write_later(
    Machine* m, int piece, cell subject, size_t detail, size_t depth
) except -1 nogil:
    reserve(m.db, &m.work, 3)
    put(&m.work, subject)
    put(&m.work, detail)
    put(&m.work, depth << 3 | piece)
    return 0


cdef inline int start_token(Store* db, Writer* w, int first, int last) except -1 nogil:
    """Add a space if a token that starts with `first` would join the one before it. `last` is the
    class of the character that it ends with."""
    cdef int kind = character_class(first)
    if (
        (kind <= DIGIT_CHAR and w.last <= DIGIT_CHAR)
        or (kind == SYMBOL_CHAR and w.last == SYMBOL_CHAR)
        or (kind == QUOTE_CHAR and (w.last == QUOTE_CHAR or w.last == DIGIT_CHAR))
        or (w.operator and (first == c'(' or first == c'{'))
        or (w.operator == A_MINUS and kind == DIGIT_CHAR)
    ):
        append_character(db, w.out, c' ')
    w.last = last
    w.operator = 0
    w.after_prefix = False
    return 0


cdef int write_mark(Store* db, Writer* w, int mark) except -1 nogil:
    start_token(db, w, mark, SOLO_CHAR)
    append_character(db, w.out, mark)
    if mark == c',' and w.options & SPACED:
        append_character(db, w.out, c' ')
    return 0


cdef bint needs_quotes(Store* db, cell atom) noexcept nogil:
    if atom == A_NIL or atom == A_CURLY or atom == A_CUT or atom == A_SEMICOLON:
        return False
    cdef const char* text = atom_entry(db, atom).text
    cdef const char* end = text + atom_entry(db, atom).size
    cdef int kind = character_class(decode_character(text))
    if kind == SMALL_CHAR:
        return skip_class(text, end, SMALL_CHAR, DIGIT_CHAR) != end
    if kind != SYMBOL_CHAR or atom == A_DOT or (text[0] == c'/' and text[1] == c'*'):
        return True
    return skip_class(text, end, SYMBOL_CHAR, SYMBOL_CHAR) != end


cdef int append_quoted(Store* db, Buffer* out, Atom* entry, char quote) except -1 nogil:
    cdef const char* text = entry.text
    cdef const char* end = text + entry.size
    cdef const char* letters = b"abtnvfr"  # For the codes 7 to 13.
    cdef const char* digits = b"0123456789ABCDEF"
    cdef int code, shift
    append_character(db, out, quote)
    while text < end:
        code = decode_character(text)
        text += character_size(text)
        if code == quote or code == c'\\' or 7 <= code <= 13:
            append_character(db, out, c'\\')
            append_character(db, out, letters[code - 7] if code <= 13 else code)
        elif 32 <= code < 127 or unicode_is_printable(code):
            append_character(db, out, code)
        else:
            buffer_append(db, out, b"\\x", 2)
            for shift in range(20, -1, -4):
                if code >> shift or not shift:
                    append_character(db, out, digits[code >> shift & 15])
            append_character(db, out, c'\\')
    return append_character(db, out, quote)


cdef int write_plain(Store* db, Writer* w, const char* text, size_t size) except -1 nogil:
    if size == 0:
        return 0
    cdef const char* last = text + size - 1
    while last[0] & 0xC0 == 0x80:
        last -= 1
    start_token(db, w, decode_character(text), character_class(decode_character(last)))
    return buffer_append(db, w.out, text, size)


cdef int write_atom(Store* db, Writer* w, cell atom) except -1 nogil:
    cdef Atom* entry = atom_entry(db, atom)
    if w.options & QUOTED and (is_string(atom) or needs_quotes(db, atom)):
        start_token(db, w, c"'", QUOTE_CHAR)
        return append_quoted(db, w.out, entry, c'"' if is_string(atom) else c"'")
    return write_plain(db, w, entry.text, entry.size)


cdef inline int written_priority(Store* db, Writer* w, cell name, int kind) noexcept nogil:
    if w.options & IGNORE_OPS:
        return 0
    if atom_entry(db, name).shape[kind] & READ_ONLY and db.syntax.dialect != XSB_DIALECT:
        return 0
    return operator_priority(db, name, kind)


cdef int write_variable_name(Store* db, Writer* w, cell name) except -1 nogil:
    """Write '$VAR'(name) as a variable, if the options say so; tell whether they do."""
    if w.options & NAMED_VARS and has_functor(name, A_NUMBERED, 1):
        name = argument(name, 0)
        if not is_atom(name):
            return False
        write_plain(db, w, atom_entry(db, name).text, atom_entry(db, name).size)
        return True
    if tag(name) != INT or int_value(name) < 0 or not w.options & NUMBER_VARS:
        return False
    start_token(db, w, c'A', CAPITAL_CHAR)
    append_character(db, w.out, c'A' + int_value(name) % 26)
    append_digits(db, w.out, int_value(name) // 26, 0)
    return True


cdef bint takes_on_the_right(Store* db, cell term, int priority) noexcept nogil:
    """Would the operator of `term` take one of this priority after it into its own operand?"""
    if tag(term) != STR or arity_of(term) > 2:
        return False
    cdef int kind = PREFIX if arity_of(term) == 1 else INFIX
    return operand_priority(db, functor_name(address(term)[0]), kind, RIGHT_Y) == priority


cdef int write_operation(
    Machine* m, Writer* w, cell term, int kind, int limit, size_t depth
) except -1 nogil:
    """Write `term` with its name as an operator of this kind, if it is one; tell whether it is."""
    cdef Store* db = m.db
    cdef cell name = functor_name(address(term)[0])
    cdef int priority = written_priority(db, w, name, kind)
    if not priority:
        return False
    if priority > limit:
        write_mark(db, w, c'(')
        write_later(m, WRITE_MARK, c')', 0, 0)
    if kind != POSTFIX:
        limit = operand_priority(db, name, kind, RIGHT_Y)
        write_later(m, WRITE_OPERAND, argument(term, kind == INFIX), limit, depth + 1)
    if kind == PREFIX:
        write_atom(db, w, name)
        w.operator = name
        if w.last <= DIGIT_CHAR:  # `table-1` would read as a pair.
            w.operator = 0
            write_mark(db, w, c' ')
        w.after_prefix = True
    else:
        write_later(m, WRITE_INFIX if kind == INFIX else WRITE_POSTFIX, name, 0, 0)
        limit = operand_priority(db, name, kind, LEFT_Y)
        limit -= takes_on_the_right(db, argument(term, 0), priority)
        write_later(m, WRITE_OPERAND, argument(term, 0), limit, depth + 1)
    return True


cdef int write_structure(Machine* m, Writer* w, cell term, int limit, size_t depth) except -1 nogil:
    cdef cell name = functor_name(address(term)[0])
    if arity_of(term) == 1:
        if name == A_NUMBERED and write_variable_name(m.db, w, argument(term, 0)):
            return 0
        if name == A_CURLY and not w.options & IGNORE_OPS:
            write_mark(m.db, w, c'{')
            write_later(m, WRITE_MARK, c'}', 0, 0)
            return write_later(m, WRITE_TERM, argument(term, 0), 1200, depth + 1)
        if write_operation(m, w, term, PREFIX, limit, depth):
            return 0
        if write_operation(m, w, term, POSTFIX, limit, depth):
            return 0
    elif arity_of(term) == 2 and write_operation(m, w, term, INFIX, limit, depth):
        return 0
    write_atom(m.db, w, name)
    return write_later(m, WRITE_ARGUMENTS, term, 0, depth + 1)


cdef int pad_decimals(Store* db, Buffer* out) except -1 nogil:
    """XSB writes four decimals. Here a float that needs more keeps them."""
    cdef size_t count = 0
    while digit_value(out.data[out.size - 1 - count]) < 10:
        count += 1
    if count < 4 and out.data[out.size - 1 - count] == c'.':
        buffer_append(db, out, b"000", 4 - count)
    return 0


cdef int write_node(Machine* m, Writer* w, cell term, int limit, size_t depth) except -1 nogil:
    cdef Store* db = m.db
    if 0 < w.max_depth < depth:
        return write_plain(db, w, b"...", 3)
    if tag(term) == ATOM:
        return write_atom(db, w, term)
    if tag(term) == STR:
        return write_structure(m, w, term, limit, depth)
    if tag(term) == LIST:
        write_mark(db, w, c'[')
        write_later(m, WRITE_TAIL, argument(term, 1), 0, depth + 1)
        return write_later(m, WRITE_TERM, argument(term, 0), 999, depth + 1)
    if tag(term) == REF:
        write_plain(db, w, b"_G", 2)
        return append_digits(db, w.out, <cell*>term - m.constrained, 1)
    cdef bint negative = is_negative_integer(term) or (
        is_float(term) and math.signbit(float_value(term)) and not math.isnan(float_value(term))
    )
    start_token(db, w, c'-' if negative else c'0', DIGIT_CHAR)
    append_number(m, w.out, term)
    if db.syntax.dialect == XSB_DIALECT and is_float(term):
        pad_decimals(db, w.out)
    return 0


cdef int write_tail(Machine* m, Writer* w, cell tail, size_t depth) except -1 nogil:
    if tail == A_NIL:
        return write_mark(m.db, w, c']')
    if 0 < w.max_depth <= depth and tag(tail) == LIST:
        return write_plain(m.db, w, b"|...]", 5)
    if tag(tail) == LIST:
        write_mark(m.db, w, c',')
        write_later(m, WRITE_TAIL, argument(tail, 1), 0, depth + 1)
        return write_later(m, WRITE_TERM, argument(tail, 0), 999, depth + 1)
    write_mark(m.db, w, c'|')
    write_later(m, WRITE_MARK, c']', 0, 0)
    return write_later(m, WRITE_TERM, tail, 999, depth)


cdef inline bint postfix_comes_next(Machine* m) noexcept nogil:
    return m.work.size and m.work.items[m.work.size - 1] & 7 == WRITE_POSTFIX


cdef int write_piece(
    Machine* m, Writer* w, int piece, cell subject, size_t detail, size_t depth
) except -1 nogil:
    cdef Store* db = m.db
    cdef size_t start
    cdef bint is_bare = db.syntax.dialect == XSB_DIALECT and not w.options & QUOTED
    if piece == WRITE_OPERAND and is_atom(subject) and not is_bare and (
        written_priority(db, w, subject, PREFIX)
        or written_priority(db, w, subject, INFIX)
        or written_priority(db, w, subject, POSTFIX)
        or (w.after_prefix and operator_priority(db, subject, INFIX))
        or (operator_priority(db, subject, PREFIX) and postfix_comes_next(m))
    ):
        write_mark(db, w, c'(')
        write_atom(db, w, subject)
        write_mark(db, w, c')')
    elif piece == WRITE_TERM or piece == WRITE_OPERAND:
        write_node(m, w, subject, detail, depth)
    elif piece == WRITE_TAIL:
        write_tail(m, w, subject, depth)
    elif piece == WRITE_MARK:
        write_mark(db, w, subject)
    elif piece == WRITE_ARGUMENTS and detail == arity_of(subject):
        write_mark(db, w, c')')
    elif piece == WRITE_ARGUMENTS:
        write_mark(db, w, c',' if detail else c'(')
        write_later(m, WRITE_ARGUMENTS, subject, detail + 1, depth)
        write_later(m, WRITE_TERM, argument(subject, detail), 999, depth)
    elif piece == WRITE_INFIX and (subject == A_COMMA or subject == A_BAR):
        write_mark(db, w, c',' if subject == A_COMMA else c'|')
    else:
        start = w.out.size
        write_atom(db, w, subject)
        if piece == WRITE_INFIX and w.last <= DIGIT_CHAR and w.out.size > start:
            w.operator = subject
            if w.out.data[start] == c' ':  # Then it has a space on both sides.
                w.operator = 0
                write_mark(db, w, c' ')
    return 0


cdef int append_term(
    Machine* m, Buffer* out, cell term, int options, int priority, size_t max_depth
) except -1 nogil:
    """Append the text of `term`. A `max_depth` of 0 means all of it, unless it is cyclic."""
    cdef Writer w = Writer(out, options, max_depth, SOLO_CHAR, 0, False)
    cdef size_t base = m.work.size, steps = 0
    cdef cell state, detail
    term = deref(term)
    if is_compound(term) and not max_depth and not is_acyclic(m, term):
        w.max_depth = CYCLIC_DEPTH
    write_node(m, &w, term, priority, 1)
    while m.work.size > base:
        state = pop(&m.work)
        detail = pop(&m.work)
        write_piece(m, &w, state & 7, pop(&m.work), detail, state >> 3)
        steps += 1
        poll_at(m.db, steps)
    return 0
