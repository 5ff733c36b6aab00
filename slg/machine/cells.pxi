# Terms as tagged 64-bit cells.
#
#   REF     the address of a cell; an unbound variable is a cell that refers to itself
#   STR     the address of a functor cell, which the arguments follow
#   LIST    the address of a head and a tail; '.'/2 is never an STR
#   BOX     the address of a box header, which the raw words of a float or big integer follow
#   ATOM    an index into the atom table; with STRING_BIT, the string of that text
#   INT     a signed integer of 61 bits; a box never holds one that would fit here
#   HEAD    a functor (arity and atom) or, with the top bit set, a box header (size and kind)
#   VARNO   a numbered variable, in a stored term or while one is being made; in a register or
#           a frame, a barrier (see choices.pxi)
#
# Every variable lives on the heap. The cell 0 is no term, so `except 0` suits any function that
# returns one. Where 0 is a result, use `except RAISED`: `except? 0` takes the interpreter lock.

ctypedef uint64_t cell

cdef enum:
    REF = 0
    STR = 1
    LIST = 2
    BOX = 3
    ATOM = 4
    INT = 5
    HEAD = 6
    VARNO = 7

cdef enum:  # The kinds of box. A big integer is its magnitude, low word first.
    FLOAT_BOX = 0
    POSITIVE_BOX = 1
    NEGATIVE_BOX = 2

cdef enum:
    MAX_TERM_ARITY = 1 << 28
    MAX_ARITY = 1024  # Of a predicate.
    MAX_BUILTIN_ARITY = 16
    RAISED = 1


cdef extern from *:
    const cell STRING_BIT "((uint64_t)1 << 32)"


cdef inline int tag(cell c) noexcept nogil:
    return c & 7


cdef inline cell* address(cell c) noexcept nogil:
    return <cell*>(c & ~<cell>7)


cdef inline cell tagged(void* pointer, int kind) noexcept nogil:
    return <cell>pointer + kind


cdef inline cell deref(cell c) noexcept nogil:
    cdef cell value
    while tag(c) == REF:
        value = (<cell*>c)[0]
        if value == c:
            break
        c = value
    return c


cdef inline bint is_pointer(cell c) noexcept nogil:
    return c & 4 == 0


cdef inline bint is_compound(cell c) noexcept nogil:
    return (c & 7) - 1 < 2


cdef inline bint is_atom(cell c) noexcept nogil:
    return c & (STRING_BIT | 7) == ATOM


cdef inline bint is_string(cell c) noexcept nogil:
    return c & (STRING_BIT | 7) == STRING_BIT | ATOM


cdef inline bint is_atomic(cell c) noexcept nogil:
    return tag(c) == ATOM or is_number(c)


cdef inline bint is_callable(cell c) noexcept nogil:
    return is_atom(c) or is_compound(c)


cdef inline bint is_number(cell c) noexcept nogil:
    return tag(c) == INT or tag(c) == BOX


cdef inline bint is_float(cell c) noexcept nogil:
    return tag(c) == BOX and box_kind(c) == FLOAT_BOX


cdef inline bint is_integer(cell c) noexcept nogil:
    return tag(c) == INT or (tag(c) == BOX and box_kind(c) != FLOAT_BOX)


cdef inline bint is_negative_integer(cell c) noexcept nogil:
    return int_value(c) < 0 if tag(c) == INT else tag(c) == BOX and box_kind(c) == NEGATIVE_BOX


cdef inline bint fits_small(int64_t value) noexcept nogil:
    return <int64_t>(<cell>value << 3) >> 3 == value


cdef inline cell small_int(int64_t value) noexcept nogil:
    return <cell>value << 3 | INT


cdef inline int64_t int_value(cell c) noexcept nogil:
    return <int64_t>c >> 3


cdef inline double float_value(cell c) noexcept nogil:
    cdef double value
    memcpy(&value, address(c) + 1, 8)
    return value


cdef inline cell box_header(int kind, size_t words) noexcept nogil:
    return <cell>1 << 63 | <cell>words << 32 | kind << 3 | HEAD


cdef inline bint is_box_header(cell c) noexcept nogil:
    return tag(c) == HEAD and c >> 63


cdef inline size_t header_words(cell header) noexcept nogil:
    """How many cells follow a functor or a box header."""
    return header >> 32 & 0x7FFFFFFF


cdef inline int box_kind(cell c) noexcept nogil:
    return address(c)[0] >> 3 & 3


cdef inline size_t box_words(cell c) noexcept nogil:
    return header_words(address(c)[0])


cdef inline bint same_box(cell a, cell b) noexcept nogil:
    return (
        address(a)[0] == address(b)[0]
        and memcmp(address(a) + 1, address(b) + 1, 8 * box_words(a)) == 0
    )


cdef inline cell functor(cell name, size_t arity) noexcept nogil:
    return <cell>arity << 32 | (name + (HEAD - ATOM))


cdef inline cell functor_name(cell f) noexcept nogil:
    return <cell><uint32_t>f - (HEAD - ATOM)


cdef inline size_t functor_arity(cell f) noexcept nogil:
    return f >> 32


cdef inline cell functor_of(cell term) noexcept nogil:
    """The functor of a compound, or of an atom with arity 0."""
    if tag(term) == STR:
        return address(term)[0]
    return functor(A_DOT, 2) if tag(term) == LIST else functor(term, 0)


cdef inline bint has_functor(cell term, cell name, size_t arity) noexcept nogil:
    return tag(term) == STR and address(term)[0] == functor(name, arity)


cdef inline size_t arity_of(cell compound) noexcept nogil:
    return 2 if tag(compound) == LIST else functor_arity(address(compound)[0])


cdef inline cell* arguments(cell compound) noexcept nogil:
    return address(compound) + (compound & 1)


cdef inline cell argument(cell compound, size_t index) noexcept nogil:
    """The dereferenced argument at `index`, counted from 0."""
    return deref(arguments(compound)[index])


cdef inline cell varno(size_t number) noexcept nogil:
    return <cell>number << 3 | VARNO


cdef inline uint64_t mix(uint64_t state, uint64_t word) noexcept nogil:
    """One step of every hash here. All 64 bits of the result depend on `word`."""
    state = (state ^ word) * 0x9E3779B97F4A7C15ULL
    state ^= state >> 32
    state *= 0xD6E8FEB86659FD93ULL
    return state ^ state >> 29
