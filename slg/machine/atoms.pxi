# The atom table. Text is UTF-8, may hold any code point, and is followed by a zero byte.

cdef enum:  # Indexes of Atom.priority and Atom.shape.
    PREFIX = 0
    INFIX = 1
    POSTFIX = 2

cdef struct Atom:
    char* text  # NULL in a free entry, whose `size` links to the next free one.
    uint32_t size  # In bytes.
    uint32_t length  # In characters.
    uint16_t priority[3]  # As an operator, or 0. An operator is never swept.
    uint8_t shape[3]
    uint8_t function  # Its meaning in arithmetic, or 0.
    uint8_t mutates  # As a module: it uses setarg/3, so its stored terms are copied out.

cdef enum:
    A_NIL = 1 << 3 | ATOM
    A_DOT = 2 << 3 | ATOM
    A_CURLY = 3 << 3 | ATOM
    A_COMMA = 4 << 3 | ATOM
    A_SEMICOLON = 5 << 3 | ATOM
    A_BAR = 6 << 3 | ATOM
    A_ARROW = 7 << 3 | ATOM
    A_SOFT_ARROW = 8 << 3 | ATOM
    A_NECK = 9 << 3 | ATOM
    A_COLON = 10 << 3 | ATOM
    A_CUT = 11 << 3 | ATOM
    A_NOT = 12 << 3 | ATOM
    A_TRUE = 13 << 3 | ATOM
    A_FALSE = 14 << 3 | ATOM
    A_FAIL = 15 << 3 | ATOM
    A_CALL = 16 << 3 | ATOM
    A_TNOT = 17 << 3 | ATOM
    A_USER = 18 << 3 | ATOM
    A_SYSTEM = 19 << 3 | ATOM
    A_MINUS = 20 << 3 | ATOM
    A_PLUS = 21 << 3 | ATOM
    A_SLASH = 22 << 3 | ATOM
    A_IS = 23 << 3 | ATOM
    A_EQUALS = 24 << 3 | ATOM
    A_LESS = 25 << 3 | ATOM
    A_GREATER = 26 << 3 | ATOM
    A_AT_MOST = 27 << 3 | ATOM
    A_AT_LEAST = 28 << 3 | ATOM
    A_SAME_VALUE = 29 << 3 | ATOM
    A_OTHER_VALUE = 30 << 3 | ATOM
    A_IDENTICAL = 31 << 3 | ATOM
    A_NOT_IDENTICAL = 32 << 3 | ATOM
    A_VAR = 33 << 3 | ATOM
    A_NONVAR = 34 << 3 | ATOM
    A_ATOM = 35 << 3 | ATOM
    A_COMPOUND = 36 << 3 | ATOM
    A_NUMBERED = 37 << 3 | ATOM
    A_DELAY = 38 << 3 | ATOM
    A_GOAL = 39 << 3 | ATOM
    A_END_OF_FILE = 40 << 3 | ATOM
    A_SETARG = 41 << 3 | ATOM
    A_NB_SETARG = 42 << 3 | ATOM
    A_ARG = 43 << 3 | ATOM

cdef const char* FIXED_ATOMS = (  # The text of the above, in their order.
    b"[] . {} , ; | -> *-> :- : ! \\+ true false fail call tnot user system - + / is = < > "
    b"=< >= =:= =\\= == \\== var nonvar atom compound $VAR $delay $goal end_of_file "
    b"setarg nb_setarg arg "
)


cdef inline Atom* atom_entry(Store* db, cell atom) noexcept nogil:
    """The entry of an atom. Making another atom may move it, but not its text."""
    return &db.atoms[<uint32_t>atom >> 3]


cdef inline uint32_t text_hash(const char* text, size_t size) noexcept nogil:
    cdef uint64_t word, state = size
    cdef size_t i
    while size >= 8:
        memcpy(&word, text, 8)
        state = mix(state, word)
        text += 8
        size -= 8
    word = 0
    for i in range(size):
        word = word << 8 | <uint8_t>text[i]
    return <uint32_t>mix(state, word << 3)


cdef uint32_t add_atom(Store* db, const char* text, size_t size) except 0 nogil:
    cdef size_t i, capacity, length = 0, index = db.free_atom
    if size >> 31 or db.atom_count >> 29:
        out_of_memory()
    if not index and db.atom_count >= db.atom_capacity:
        capacity = db.atom_capacity + 1024
        if has_room(db, capacity * sizeof(Atom) // 2, True):
            capacity += capacity // 2
        db.atoms = <Atom*>resize(
            db, db.atoms, db.atom_capacity * sizeof(Atom), capacity * sizeof(Atom)
        )
        db.atom_capacity = capacity
    cdef char* copy = <char*>allocate(db, size + 1)
    if index:
        db.free_atom = db.atoms[index].size
    else:
        index = db.atom_count
        db.atom_count += 1
    cdef Atom* entry = &db.atoms[index]
    memset(entry, 0, sizeof(Atom))
    entry.text = copy
    entry.size = size
    for i in range(size):
        copy[i] = text[i]
        length += text[i] & 0xC0 != 0x80
    entry.length = length
    db.interned_bytes += size + 2 * sizeof(Atom)
    return index


cdef cell make_atom(Store* db, const char* text, size_t size) except 0 nogil:
    """The atom with this text. It is never A_NIL: the empty list is not the atom '[]'."""
    cdef uint32_t hash = text_hash(text, size), at = hash, index
    set_reserve(db, &db.atom_set)
    while True:
        index = set_probe(&db.atom_set, hash, &at)
        if not index:
            index = add_atom(db, text, size)
            set_fill(&db.atom_set, at, hash, index)
            break
        if db.atoms[index].size == size and (
            size == 0 or memcmp(db.atoms[index].text, text, size) == 0
        ):
            break
    return <cell>index << 3 | ATOM


cdef inline cell named(Store* db, const char* name) except 0 nogil:
    return make_atom(db, name, strlen(name))


cdef int compare_atoms(Store* db, cell a, cell b) noexcept nogil:
    cdef Atom* first = atom_entry(db, a)
    cdef Atom* second = atom_entry(db, b)
    cdef int order = memcmp(first.text, second.text, min(first.size, second.size))
    if order:
        return -1 if order < 0 else 1
    if first.size != second.size:
        return -1 if first.size < second.size else 1
    return (a > b) - (a < b)


cdef int init_atoms(Store* db) except -1 nogil:
    cdef const char* text = FIXED_ATOMS
    cdef const char* end
    db.atom_count = 1  # No id in a Set is 0.
    while text[0]:
        end = strchr(text, c' ')
        if text == FIXED_ATOMS:
            add_atom(db, text, end - text)
        else:
            make_atom(db, text, end - text)
        text = end + 1
    return 0
