# The built-ins on atoms as text. The library `text` adds their nondeterministic modes.


cdef int append_atomic(Machine* m, Buffer* out, cell term, const char* expected) except -1 nogil:
    if tag(term) == ATOM:
        return buffer_append(m.db, out, atom_entry(m.db, term).text, atom_entry(m.db, term).size)
    if not is_number(term):
        type_error(m, expected, term)
    return append_number(m, out, term)


cdef int append_characters(Machine* m, Buffer* out, cell items, int form) except -1 nogil:
    """Append a list of codes or of characters; `form` is the kind to ask for in an error."""
    cdef cell item
    cdef size_t i
    if is_string(items):
        return append_atomic(m, out, items, "text")
    for i in range(<size_t>need_list(m, items)):
        item = argument(items, 0)
        if tag(item) == INT or (form == AS_CODES and tag(item) != ATOM):
            append_character(m.db, out, need_code(m, item))
        else:
            append_character(m.db, out, need_character(m, item))
        items = argument(items, 1)
        poll_at(m.db, i)
    return 0


cdef int append_text(Machine* m, Buffer* out, cell term) except -1 nogil:
    """Append an atom, a number, or a list of codes or characters."""
    if tag(term) == LIST or term == A_NIL:
        return append_characters(m, out, term, AS_CODES)
    return append_atomic(m, out, term, "text")


cdef inline cell scratch_text(Machine* m, int form) except 0 nogil:
    return make_text(m, m.text.data, m.text.size, form)


cdef cell as_atom(Machine* m, cell term) except 0 nogil:
    """An atom, or the atom that spells a string or a number."""
    if tag(term) == ATOM:
        return term & ~STRING_BIT
    m.text.size = 0
    append_atomic(m, &m.text, term, "atom")
    return scratch_text(m, AS_ATOM)


cdef int convert_atom(Machine* m, cell* a, int form) except -1 nogil:
    m.text.size = 0
    if tag(a[0]) == REF or is_string(a[1]):
        append_characters(m, &m.text, a[1], form)
        return unify_text(m, a[0], scratch_text(m, AS_ATOM), AS_ATOM)
    append_atomic(m, &m.text, a[0], "atom")
    return unify(m, a[1], scratch_text(m, form))


cdef int atom_codes_2(Machine* m, cell* a) except -1 nogil:
    return convert_atom(m, a, AS_CODES)


cdef int atom_chars_2(Machine* m, cell* a) except -1 nogil:
    return convert_atom(m, a, AS_CHARS)


cdef int convert_number(Machine* m, cell* a, int form) except -1 nogil:
    m.text.size = 0
    if tag(a[0]) != REF:
        if not is_number(a[0]):
            type_error(m, "number", a[0])
        if not is_ground(m, a[1]):
            append_number(m, &m.text, a[0])
            return unify(m, a[1], scratch_text(m, form))
    append_characters(m, &m.text, a[1], form)
    cdef cell number = parse_number(m, m.text.data, m.text.size)
    if not number:
        simple_error(m, "syntax_error", "illegal_number")
    return unify(m, a[0], number)


cdef int number_codes_2(Machine* m, cell* a) except -1 nogil:
    return convert_number(m, a, AS_CODES)


cdef int number_chars_2(Machine* m, cell* a) except -1 nogil:
    return convert_number(m, a, AS_CHARS)


cdef int atom_number_2(Machine* m, cell* a) except -1 nogil:
    if tag(a[0]) == REF:
        if not is_number(a[1]):
            type_error(m, "number", a[1])
        return unify(m, a[0], as_atom(m, a[1]))
    m.text.size = 0
    append_text(m, &m.text, a[0])
    if not m.text.size or character_class(decode_character(m.text.data)) == LAYOUT_CHAR:
        return False
    cdef cell number = parse_number(m, m.text.data, m.text.size)
    return number != 0 and unify(m, a[1], number)


cdef int char_code_2(Machine* m, cell* a) except -1 nogil:
    if tag(a[0]) == REF:
        return unify(m, a[0], character_atom(m.db, need_code(m, a[1])))
    cdef int code = need_character(m, a[0])
    if tag(a[1]) != REF:
        need_code(m, a[1])
    return unify(m, a[1], small_int(code))


cdef int atom_length_2(Machine* m, cell* a) except -1 nogil:
    cdef cell atom = as_atom(m, a[0])
    if tag(a[1]) != REF:
        need_count(m, a[1])
    return unify(m, a[1], small_int(atom_entry(m.db, atom).length))


cdef cell text_atom(Machine* m, cell text) except 0 nogil:
    if tag(text) == ATOM and text != A_NIL:
        return text & ~STRING_BIT
    m.text.size = 0
    append_text(m, &m.text, text)
    return scratch_text(m, AS_ATOM)


cdef int text_atom_2(Machine* m, cell* a) except -1 nogil:
    """'$text_atom'(+Text, -Atom)"""
    return unify(m, a[1], text_atom(m, a[0]))


cdef int unify_text(Machine* m, cell term, cell atom, int form) except -1 nogil:
    """Give the text of an atom in a form, or compare it with text that is given in any."""
    if tag(term) == REF or not (is_atomic(term) or (tag(term) == LIST and is_ground(m, term))):
        if form < AS_ATOM:
            atom = make_text(m, atom_entry(m.db, atom).text, atom_entry(m.db, atom).size, form)
        return unify(m, term, atom | (STRING_BIT if form == AS_STRING else 0))
    return text_atom(m, term) == atom


cdef int text_as_3(Machine* m, cell* a) except -1 nogil:
    """'$text_as'(+Form, +Text, ?Same), with the forms of characters.pxi."""
    return unify_text(m, a[2], text_atom(m, a[1]), need_form(m, a[0]))


cdef inline bint is_among(Atom* characters, const char* text) noexcept nogil:
    cdef size_t i, size = character_size(text)
    for i in range(characters.size):
        if characters.text[i] == text[0] and (
            size == 1 or memcmp(characters.text + i, text, size) == 0
        ):
            return True
    return False


cdef const char* before_padding(Atom* padding, const char* start, const char* end) noexcept nogil:
    cdef const char* last = end
    while end > start:
        last -= 1
        if last[0] & 0xC0 != 0x80:
            if not is_among(padding, last):
                break
            end = last
    return end


cdef int split_5(Machine* m, cell* a) except -1 nogil:
    """'$split'(+Form, +Text, +Separators, +Padding, -Fields). Padding is skipped first, so that a
    run of characters that are both counts as one separator."""
    cdef int form = need_form(m, a[0])
    cdef cell atom = text_atom(m, a[2])
    cdef Atom separators = atom_entry(m.db, atom)[0]
    atom = text_atom(m, a[3])
    cdef Atom padding = atom_entry(m.db, atom)[0]
    m.text.size = 0
    buffer_reserve(m.db, &m.text, 1)
    append_text(m, &m.text, a[1])
    cdef const char* at = m.text.data
    cdef const char* end = before_padding(&padding, at, at + m.text.size)
    cdef const char* start
    cdef size_t base = m.values.size
    while True:
        while at < end and is_among(&padding, at):
            at += character_size(at)
        start = at
        while at < end and not is_among(&separators, at):
            at += character_size(at)
        atom = make_text(m, start, before_padding(&padding, start, at) - start, form)
        push(m.db, &m.values, atom)
        poll_at(m.db, m.values.size)
        if at == end:
            return unify(m, a[4], pop_list(m, &m.values, base))
        at += character_size(at)


cdef int join(Machine* m, cell items, cell separator, cell result) except -1 nogil:
    cdef size_t i
    m.text.size = 0
    for i in range(<size_t>need_list(m, items)):
        if i and separator:
            append_atomic(m, &m.text, separator, "atomic")
        append_atomic(m, &m.text, argument(items, 0), "atomic")
        items = argument(items, 1)
        poll_at(m.db, i)
    return unify(m, result, scratch_text(m, AS_STRING if is_string(result) else AS_ATOM))


cdef int atomic_list_concat_2(Machine* m, cell* a) except -1 nogil:
    return join(m, a[0], 0, a[1])


cdef int64_t find_bytes(Store* db, cell atom, cell part, size_t at) except -2 nogil:
    """The first offset from `at` on where `part` stands in `atom`, or -1."""
    cdef Atom whole = atom_entry(db, atom)[0], wanted = atom_entry(db, part)[0]
    while at + wanted.size <= whole.size:
        if wanted.size == 0 or (
            whole.text[at] == wanted.text[0]
            and memcmp(whole.text + at, wanted.text, wanted.size) == 0
        ):
            return at
        at += 1
        poll_at(db, at)
    return -1


cdef int atomic_list_concat_3(Machine* m, cell* a) except -1 nogil:
    cdef cell separator = as_atom(m, a[1])
    if tag(a[2]) == REF or is_ground(m, a[0]):
        return join(m, a[0], separator, a[2])
    if not atom_entry(m.db, separator).size:
        domain_error(m, "non_empty_atom", separator)
    cdef cell whole = as_atom(m, a[2])
    cdef Atom entry = atom_entry(m.db, whole)[0]
    cdef size_t base = m.values.size
    cdef int64_t start = 0, found = 0
    while found >= 0:
        found = find_bytes(m.db, whole, separator, start)
        push(m.db, &m.values, make_atom(
            m.db, entry.text + start, (entry.size if found < 0 else found) - start
        ))
        start = found + atom_entry(m.db, separator).size
    return unify(m, a[0], pop_list(m, &m.values, base))


cdef size_t character_offset(Store* db, cell atom, size_t index) noexcept nogil:
    """Where the character at `index` starts. The bookmark makes a pass over an atom linear."""
    cdef Atom* entry = atom_entry(db, atom)
    cdef Syntax* syntax = db.syntax
    if entry.size == entry.length:
        return index
    if syntax.bookmarked != atom:
        syntax.bookmarked, syntax.bookmark_index, syntax.bookmark = atom, 0, 0
    while syntax.bookmark_index < index:
        syntax.bookmark += character_size(entry.text + syntax.bookmark)
        syntax.bookmark_index += 1
    while syntax.bookmark_index > index:
        syntax.bookmark -= 1
        syntax.bookmark_index -= entry.text[syntax.bookmark] & 0xC0 != 0x80
    return syntax.bookmark


cdef int slice_4(Machine* m, cell* a) except -1 nogil:
    """'$slice'(+Atom, +Before, +Length, ?Part); fails if that reaches outside the atom."""
    cdef cell atom = as_atom(m, a[0])
    cdef int64_t before = need_integer(m, a[1]), length = need_integer(m, a[2])
    if before < 0 or length < 0 or before + length > atom_entry(m.db, atom).length:
        return False
    cdef size_t start = character_offset(m.db, atom, before)
    cdef size_t size = character_offset(m.db, atom, before + length) - start
    cdef const char* text = atom_entry(m.db, atom).text + start
    if tag(a[3]) == REF:
        return unify(m, a[3], make_atom(m.db, text, size))
    cdef cell part = as_atom(m, a[3])
    cdef Atom* entry = atom_entry(m.db, part)
    return entry.size == size and memcmp(entry.text, text, size) == 0


cdef int find_4(Machine* m, cell* a) except -1 nogil:
    """'$find'(+Atom, +Part, +From, -Before): the first place of Part, at From or later."""
    cdef cell atom = as_atom(m, a[0]), part = as_atom(m, a[1])
    cdef int64_t index = need_count(m, a[2]), i
    if index > atom_entry(m.db, atom).length:
        return False
    cdef int64_t start = character_offset(m.db, atom, index)
    cdef int64_t found = find_bytes(m.db, atom, part, start)
    for i in range(start, found):
        index += atom_entry(m.db, atom).text[i] & 0xC0 != 0x80
    return found >= 0 and unify(m, a[3], small_int(index))


cdef int change_case(Machine* m, cell* a, bint upper) except -1 nogil:
    cdef cell atom = as_atom(m, a[0])
    cdef const char* text = atom_entry(m.db, atom).text
    cdef const char* end = text + atom_entry(m.db, atom).size
    cdef int code
    m.text.size = 0
    while text < end:
        code = decode_character(text)
        append_character(m.db, &m.text, upper_case(code) if upper else unicode_to_lower(code))
        text += character_size(text)
    return unify(m, a[1], scratch_text(m, AS_ATOM))


cdef int upcase_atom_2(Machine* m, cell* a) except -1 nogil:
    return change_case(m, a, True)


cdef int downcase_atom_2(Machine* m, cell* a) except -1 nogil:
    return change_case(m, a, False)


cdef int character_4(Machine* m, cell* a) except -1 nogil:
    """'$character'(+Code, -Class, -Upper, -Lower), with the classes of characters.pxi."""
    cdef int code = need_code(m, a[0])
    return (
        unify(m, a[1], small_int(character_class(code)))
        and unify(m, a[2], small_int(upper_case(code)))
        and unify(m, a[3], small_int(unicode_to_lower(code)))
    )


cdef int init_text(Store* db) except -1:
    define(db, "atom_codes", 2, atom_codes_2, True)
    define(db, "atom_chars", 2, atom_chars_2, True)
    define(db, "number_codes", 2, number_codes_2, True)
    define(db, "number_chars", 2, number_chars_2, True)
    define(db, "char_code", 2, char_code_2, True)
    define(db, "atom_length", 2, atom_length_2, True)
    define(db, "atom_number", 2, atom_number_2, False)
    define(db, "atomic_list_concat", 2, atomic_list_concat_2, False)
    define(db, "atomic_list_concat", 3, atomic_list_concat_3, False)
    define(db, "upcase_atom", 2, upcase_atom_2, False)
    define(db, "downcase_atom", 2, downcase_atom_2, False)
    define(db, "$text_atom", 2, text_atom_2, True)
    define(db, "$text_as", 3, text_as_3, True)
    define(db, "$split", 5, split_5, True)
    define(db, "$slice", 4, slice_4, True)
    define(db, "$find", 4, find_4, True)
    define(db, "$character", 4, character_4, True)
    return 0
