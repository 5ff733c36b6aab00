# The tokenizer. A fault gives a BAD_TOKEN and is noted in the scanner, which always moves on, so
# that the reader can skip to the next clause.

cdef enum:  # A punctuation token's kind is its character.
    NAME_TOKEN = 1
    VARIABLE_TOKEN  # Its value is its name.
    LITERAL_TOKEN  # A number, or text in double or back quotes.
    END_TOKEN
    EOF_TOKEN
    BAD_TOKEN

cdef enum:  # What an escape sequence may give besides a character.
    NO_CHARACTER = -1
    BAD_ESCAPE = -2

cdef struct Scanner:
    const char* at
    const char* end
    const char* problem  # The first fault, and its place.
    const char* problem_at
    const char* long_quote  # The first quote that is not closed on its own line.
    size_t count

    # The current token.
    int kind
    cell value
    const char* start
    bint quoted
    bint spaced  # Layout comes before it.


cdef inline void scanner_open(Scanner* s, const char* text, size_t size) noexcept nogil:
    memset(s, 0, sizeof(Scanner))
    s.at = text
    s.end = text + size


cdef inline int byte_ahead(Scanner* s, size_t offset) noexcept nogil:
    return <uint8_t>s.at[offset] if <size_t>(s.end - s.at) > offset else -1


cdef inline bint digit_ahead(Scanner* s, size_t offset, int radix) noexcept nogil:
    return digit_value(byte_ahead(s, offset)) < radix


cdef int scan_fault(Scanner* s, const char* place, const char* problem) noexcept nogil:
    if s.problem == NULL:
        s.problem = problem
        s.problem_at = place
    s.kind = BAD_TOKEN
    return 0


cdef inline void skip_layout(Scanner* s) noexcept nogil:
    """Move past layout and comments, but not into a comment that never ends."""
    cdef const char* at = s.at
    cdef const char* close
    while at < s.end:
        if at[0] == c'%':
            while at < s.end and at[0] != c'\n':
                at += 1
        elif at[0] == c'/' and at + 1 < s.end and at[1] == c'*':
            close = at + 2
            while close + 1 < s.end and (close[0] != c'*' or close[1] != c'/'):
                close += 1
            if close + 1 >= s.end:
                break
            at = close + 2
        elif character_class(decode_character(at)) == LAYOUT_CHAR:
            at += character_size(at)
        else:
            break
    s.at = at


cdef inline const char* skip_class(
    const char* at, const char* end, int first, int last
) noexcept nogil:
    while at < end and first <= character_class(decode_character(at)) <= last:
        at += character_size(at)
    return at


cdef int scan(Machine* m, Scanner* s) except -1 nogil:
    """Make the next token current."""
    cdef const char* before = s.at
    s.count += 1
    poll_at(m.db, s.count)
    skip_layout(s)
    s.start = s.at
    s.spaced = s.at != before
    s.quoted = False
    if s.at == s.end:
        s.kind = EOF_TOKEN
        return 0
    cdef int code = decode_character(s.at), kind = character_class(code)
    if kind == DIGIT_CHAR:
        return scan_number(m, s, False)
    if kind == QUOTE_CHAR:
        return scan_quoted(m, s)
    if kind == SYMBOL_CHAR:
        return scan_symbols(m, s)
    s.at += character_size(s.at)
    if kind == SMALL_CHAR or kind == CAPITAL_CHAR:
        s.at = skip_class(s.at, s.end, SMALL_CHAR, DIGIT_CHAR)
        s.kind = NAME_TOKEN if kind == SMALL_CHAR else VARIABLE_TOKEN
        s.value = make_atom(m.db, s.start, s.at - s.start)
    elif code == c'!' or code == c';':
        s.kind = NAME_TOKEN
        s.value = A_CUT if code == c'!' else A_SEMICOLON
    elif kind == SOLO_CHAR:
        s.kind = code
    elif kind == TYPOGRAPHIC_CHAR:
        scan_fault(s, s.start, "this is a typographic quote; type a plain ' or \" instead")
    else:
        scan_fault(s, s.start, "an invisible control character; delete it")
    return 0


cdef int scan_symbols(Machine* m, Scanner* s) except -1 nogil:
    if s.at[0] == c'/' and byte_ahead(s, 1) == c'*':
        s.at = s.end
        return scan_fault(s, s.start, "this comment is never closed; end it with */")
    if s.at[0] == c'.' and (
        s.at + 1 == s.end
        or s.at[1] == c'%'
        or character_class(decode_character(s.at + 1)) == LAYOUT_CHAR
    ):
        s.at += 1
        s.kind = END_TOKEN
        return 0
    s.at = skip_class(s.at, s.end, SYMBOL_CHAR, SYMBOL_CHAR)
    s.kind = NAME_TOKEN
    s.value = make_atom(m.db, s.start, s.at - s.start)
    return 0


cdef inline void skip_digits(Scanner* s, int radix) noexcept nogil:
    while digit_ahead(s, 0, radix) or (byte_ahead(s, 0) == c'_' and digit_ahead(s, 1, radix)):
        s.at += 1


cdef bint skip_digit_groups(Scanner* s) noexcept nogil:
    """In SWI-Prolog a space, or an underscore and any layout, may part the digits of an integer."""
    cdef const char* start = s.at
    cdef size_t gap
    while True:
        gap = byte_ahead(s, 0) == c' ' or byte_ahead(s, 0) == c'_'
        while gap and s.at[0] == c'_' and 0 <= byte_ahead(s, gap) <= c' ':
            gap += 1
        if not digit_ahead(s, gap, 10):
            break
        s.at += gap + 1
    if byte_ahead(s, 0) == c'.' and digit_ahead(s, 1, 10):
        s.at = start
    return s.at != start


cdef int scan_number(Machine* m, Scanner* s, bint negative) except -1 nogil:
    cdef const char* digits = s.at
    cdef int64_t value = 0
    cdef int radix = 10, following
    s.kind = LITERAL_TOKEN
    while s.at < s.end and s.at - digits < 18 and c'0' <= s.at[0] <= c'9':
        value = 10 * value + (s.at[0] - c'0')
        s.at += 1
    following = byte_ahead(s, 0)
    if following == c' ' or following == c'_':
        if m.db.syntax.dialect == SWI_DIALECT and skip_digit_groups(s):
            s.value = integer_from_digits(m, digits, s.at, 10, negative)
            return 0
    if following != c'.' and following != c"'" and character_class(following) > DIGIT_CHAR:
        s.value = small_int(-value if negative else value)
        return 0
    if value == 0 and s.at == digits + 1:
        if following == c"'":
            return scan_character_code(s, negative)
        radix = 16 if following == c'x' else 8 if following == c'o' else radix
        radix = 2 if following == c'b' else radix
    elif following == c"'" and 2 <= value <= 36:
        radix = value
    if (radix != 10 or (following == c"'" and value == 10)) and digit_ahead(s, 1, radix):
        s.at += 1
        digits = s.at
        skip_digits(s, radix)
    else:
        radix = 10
        skip_digits(s, radix)
        if (byte_ahead(s, 0) == c'.' and digit_ahead(s, 1, 10)) or exponent_start(s):
            return scan_float(m, s, digits, negative)
    s.value = integer_from_digits(m, digits, s.at, radix, negative)
    return 0


cdef int exponent_start(Scanner* s) noexcept nogil:
    """How many characters of an exponent come before its digits; 0 if there is none."""
    cdef int size = 2 if byte_ahead(s, 1) == c'+' or byte_ahead(s, 1) == c'-' else 1
    return size if byte_ahead(s, 0) | 32 == c'e' and digit_ahead(s, size, 10) else 0


cdef int scan_float(Machine* m, Scanner* s, const char* digits, bint negative) except -1 nogil:
    if s.at[0] == c'.':
        s.at += 1
        skip_digits(s, 10)
    if exponent_start(s):
        s.at += exponent_start(s)
        skip_digits(s, 10)
    cdef double value = float_from_digits(digits, s.at)
    if math.isinf(value):
        return scan_fault(s, s.start, "this number is too large for a float")
    if s.end - s.at >= 3 and (memcmp(s.at, b"Inf", 3) == 0 or memcmp(s.at, b"NaN", 3) == 0):
        value = math.INFINITY if s.at[0] == c'I' else math.NAN
        s.at += 3
    s.value = make_float(m, -value if negative else value)
    return 0


cdef int scan_character_code(Scanner* s, bint negative) noexcept nogil:
    """Scan the rest of 0'c, from its quote."""
    s.at += 1
    cdef int code = NO_CHARACTER
    if s.at < s.end:
        code = decode_character(s.at)
        s.at += character_size(s.at)
        if code == c'\\':
            code = scan_escape(s)
        elif code == c"'" and byte_ahead(s, 0) == c"'":
            s.at += 1
    if code < 0:
        return scan_fault(s, s.start, "a character must follow 0'")
    s.value = small_int(-code if negative else code)
    return 0


cdef int scan_escape(Scanner* s) noexcept nogil:
    """Scan what follows a backslash."""
    cdef const char* letters = b"abfnrtves\\'\"`"
    cdef const char* meanings = b"\a\b\f\n\r\t\v\033 \\'\"`"
    cdef int letter = byte_ahead(s, 0), radix = 16, code = 0, count = 0, exact = 0
    if 0 < letter < 128 and strchr(letters, letter) != NULL:
        s.at += 1
        return meanings[strchr(letters, letter) - letters]
    if letter == c'\n' or letter == c'c':
        s.at += 1
        if letter == c'c':
            s.at = skip_class(s.at, s.end, LAYOUT_CHAR, LAYOUT_CHAR)
        return NO_CHARACTER
    if letter == c'x' or letter == c'u' or letter == c'U':
        s.at += 1
        exact = 0 if letter == c'x' else 4 if letter == c'u' else 8
    else:
        radix = 8
    while digit_ahead(s, 0, radix) and code <= MAX_CODE and (not exact or count < exact):
        code = code * radix + digit_value(s.at[0])
        s.at += 1
        count += 1
    if count == 0 or count < exact or code > MAX_CODE:
        return BAD_ESCAPE
    if not exact and byte_ahead(s, 0) == c'\\':
        s.at += 1
    return code


cdef int scan_quoted(Machine* m, Scanner* s) except -1 nogil:
    cdef char quote = s.at[0]
    cdef Buffer* text = &m.db.syntax.token
    cdef const char* run
    cdef int code
    text.size = 0
    s.kind = NAME_TOKEN if quote == c"'" else LITERAL_TOKEN
    s.quoted = True
    s.at += 1
    while True:
        run = s.at
        while s.at < s.end and s.at[0] != quote and s.at[0] != c'\\':
            if s.at[0] == c'\n' and s.long_quote == NULL:
                s.long_quote = s.start
            s.at += 1
        buffer_append(m.db, text, run, s.at - run)
        if s.at == s.end:
            return scan_fault(s, s.start, UNCLOSED_QUOTE)
        run = s.at
        s.at += 1
        if run[0] == c'\\':
            code = scan_escape(s)
            if code == BAD_ESCAPE and m.db.syntax.dialect == XSB_DIALECT:
                buffer_append(m.db, text, run, s.at - run)
            elif code == BAD_ESCAPE:
                scan_fault(s, run, UNKNOWN_ESCAPE)
            elif code != NO_CHARACTER:
                append_character(m.db, text, code)
        elif byte_ahead(s, 0) == quote:
            append_character(m.db, text, quote)
            s.at += 1
        else:
            break
    code = AS_ATOM if quote == c"'" else AS_CODES if quote == c'`' else m.db.syntax.double_quotes
    s.value = make_text(m, text.data, text.size, code)
    return 0


cdef const char* UNKNOWN_ESCAPE = (
    b"unknown escape sequence; for a backslash, write two, or use the dialect xsb"
)
cdef const char* UNCLOSED_QUOTE = b"this quote is not closed"


cdef cell parse_number(Machine* m, const char* text, size_t size) except RAISED nogil:
    """The number that the text spells after any layout, or 0."""
    cdef Scanner s
    if size == 0:
        return 0
    scanner_open(&s, text, size)
    skip_layout(&s)
    cdef bint negative = byte_ahead(&s, 0) == c'-'
    s.at += negative or byte_ahead(&s, 0) == c'+'
    if not digit_ahead(&s, 0, 10):
        return 0
    scan_number(m, &s, negative)
    return s.value if s.kind == LITERAL_TOKEN and s.at == s.end else 0
