# Characters: UTF-8, and the classes that Prolog's syntax sorts them into. All text in the engine
# is well formed, so decoding needs no checks.

cdef extern from "Python.h" nogil:
    bint unicode_is_space "Py_UNICODE_ISSPACE"(uint32_t)
    bint unicode_is_upper "Py_UNICODE_ISUPPER"(uint32_t)
    bint unicode_is_title "Py_UNICODE_ISTITLE"(uint32_t)
    bint unicode_is_alphanumeric "Py_UNICODE_ISALNUM"(uint32_t)
    bint unicode_is_printable "Py_UNICODE_ISPRINTABLE"(uint32_t)
    uint32_t unicode_to_upper "Py_UNICODE_TOUPPER"(uint32_t)
    uint32_t unicode_to_lower "Py_UNICODE_TOLOWER"(uint32_t)

cdef enum:
    MAX_CODE = 0x10FFFF

cdef enum:  # The first three make up names.
    SMALL_CHAR
    CAPITAL_CHAR
    DIGIT_CHAR
    SYMBOL_CHAR
    SOLO_CHAR
    QUOTE_CHAR
    LAYOUT_CHAR
    TYPOGRAPHIC_CHAR
    CONTROL_CHAR


cdef uint8_t ASCII_CLASSES[256]  # Constant once filled. A byte of a wider character is "small".


cdef void fill_classes() noexcept:
    cdef int code
    for code in range(128):
        ASCII_CLASSES[code] = ascii_class(code)


fill_classes()


cdef inline int character_class(int code) noexcept nogil:
    """-1, for the end of the text, is a control character."""
    return ASCII_CLASSES[code & 127] if code < 128 else wide_character_class(code)


cdef int ascii_class(int code) noexcept nogil:
    if c'a' <= code <= c'z':
        return SMALL_CHAR
    if c'0' <= code <= c'9':
        return DIGIT_CHAR
    if c'A' <= code <= c'Z' or code == c'_':
        return CAPITAL_CHAR
    if code == c' ' or 9 <= code <= 13:
        return LAYOUT_CHAR
    if code in b"()[]{},|!;%":
        return SOLO_CHAR
    if code in b"'\"`":
        return QUOTE_CHAR
    return SYMBOL_CHAR if 32 < code < 127 else CONTROL_CHAR


cdef int wide_character_class(int code) noexcept nogil:
    if unicode_is_upper(code) or unicode_is_title(code):
        return CAPITAL_CHAR
    if unicode_is_alphanumeric(code):
        return SMALL_CHAR
    if unicode_is_space(code) or code == 0xFEFF or code == 0x200B:
        return LAYOUT_CHAR
    if 0x2018 <= code <= 0x201F or code == 0xAB or code == 0xBB:
        return TYPOGRAPHIC_CHAR
    if not unicode_is_printable(code):
        return CONTROL_CHAR
    if code < 0x100 or 0x2000 <= code < 0x3005 or 0x1F000 <= code < 0x1FB00:
        return SYMBOL_CHAR
    return SMALL_CHAR  # Accents and vowel signs.


cdef int upper_case(int code) except -1 nogil:
    """Python would give the first of several letters, as for a sharp s; those stay as they are."""
    cdef uint32_t upper = unicode_to_upper(code)
    if upper == <uint32_t>code or unicode_to_lower(upper) == <uint32_t>code:
        return upper
    with gil:
        return upper if len(chr(code).upper()) == 1 else code


cdef inline int digit_value(int code) noexcept nogil:
    """The value of a digit in any radix up to 36, or else 36."""
    if c'0' <= code <= c'9':
        return code - c'0'
    return (code | 32) - c'a' + 10 if c'a' <= code | 32 <= c'z' else 36


cdef inline int character_size(const char* text) noexcept nogil:
    cdef uint8_t first = text[0]
    return 1 + (first >= 0xC0) + (first >= 0xE0) + (first >= 0xF0)


cdef inline int decode_character(const char* text) noexcept nogil:
    cdef int code = <uint8_t>text[0], size, i
    if code >= 0x80:
        size = character_size(text)
        code &= 0xFF >> (size + 1)
        for i in range(1, size):
            code = code << 6 | text[i] & 0x3F
    return code


cdef inline int encode_character(char* text, int code) noexcept nogil:
    """Store up to four bytes, and return how many."""
    cdef int size = 1 + (code >= 0x80) + (code >= 0x800) + (code >= 0x10000), i
    for i in range(size - 1, 0, -1):
        text[i] = 0x80 | code & 0x3F
        code >>= 6
    text[0] = code if size == 1 else 0xFF00 >> size & 0xFF | code
    return size


cdef inline int append_character(Store* db, Buffer* buffer, int code) except -1 nogil:
    buffer_reserve(db, buffer, 4)
    buffer.size += encode_character(buffer.data + buffer.size, code)
    return 0


cdef cell character_atom(Store* db, int code) except 0 nogil:
    cdef char[4] text
    return make_atom(db, text, encode_character(text, code))


cdef inline int atom_character(Store* db, cell term) noexcept nogil:
    """The code of a one-character atom, or -1."""
    if tag(term) != ATOM or atom_entry(db, term).length != 1:
        return -1
    return decode_character(atom_entry(db, term).text)


cdef int need_character(Machine* m, cell term) except -1 nogil:
    cdef int code = atom_character(m.db, term)
    if code < 0:
        type_error(m, "character", term)
    return code


cdef int need_code(Machine* m, cell term) except -1 nogil:
    cdef int64_t code = need_integer(m, term)
    if not 0 <= code <= MAX_CODE:
        simple_error(m, "representation_error", "character_code")
    return code


cdef enum:  # The forms that text takes as a term.
    AS_CODES
    AS_CHARS
    AS_ATOM
    AS_STRING


cdef inline int need_form(Machine* m, cell number) except -1 nogil:
    return min(need_count(m, number), AS_STRING)


cdef cell make_text(Machine* m, const char* text, size_t size, int form) except 0 nogil:
    if form >= AS_ATOM:
        return make_atom(m.db, text, size) | (STRING_BIT if form == AS_STRING else 0)
    cdef cell result, item
    cdef cell* tail = &result
    cdef cell* pair
    cdef size_t at = 0, count = 0
    while at < size:
        if form == AS_CODES:
            item = small_int(decode_character(text + at))
        else:
            item = make_atom(m.db, text + at, character_size(text + at))
        pair = heap_take(m, 2)
        pair[0] = item
        tail[0] = tagged(pair, LIST)
        tail = pair + 1
        at += character_size(text + at)
        count += 1
        poll_at(m.db, count)
    tail[0] = A_NIL
    return result
