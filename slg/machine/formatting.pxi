# The usual cases of format/2. Anything else, and every error, is left to the library `format`.


cdef enum:
    MOST_FILLS = 4

cdef struct Columns:  # The column being laid out.
    size_t start  # Its offset in the text.
    size_t position  # Where that is on its line.
    size_t stop  # The column stop before it.
    int fill_count
    size_t fills[MOST_FILLS]  # Offsets in the text.
    char fillers[MOST_FILLS]


cdef int end_column(Store* db, Buffer* out, Columns* c, char letter, int amount) except -1 nogil:
    """Pad up to a stop. What comes before the last line end takes no part."""
    cdef size_t at, padding, share, wanted
    cdef int first = 0
    for at in range(c.start, out.size):
        c.position += out.data[at] & 0xC0 != 0x80
        if out.data[at] == c'\n':
            c.position = c.stop = 0
            while first < c.fill_count and c.fills[first] <= at:
                first += 1
    if letter == c'+':
        wanted = c.stop + (8 if amount < 0 else amount)
    else:
        wanted = max(amount, 0)
    c.stop = max(wanted, c.position)
    padding = c.stop - c.position
    if first == c.fill_count:
        first, c.fill_count = 0, 1
        c.fills[0], c.fillers[0] = out.size, c' '
    buffer_reserve(db, out, padding + 1)
    while c.fill_count > first:  # The last fills get what is left over.
        share = (padding + c.fill_count - first - 1) // (c.fill_count - first)
        c.fill_count -= 1
        at = c.fills[c.fill_count]
        memmove(out.data + at + share, out.data + at, out.size - at)
        memset(out.data + at, c.fillers[c.fill_count], share)
        out.size += share
        padding -= share
    c.start, c.position, c.fill_count = out.size, c.stop, 0
    return 0


cdef int append_fixed(Store* db, Buffer* out, double value, int decimals) except -1 with gil:
    cdef bytes text = b"%.*f" % (decimals, value)
    return buffer_append(db, out, text, len(text))


cdef int append_directive(Machine* m, char letter, int amount, cell item) except -1 nogil:
    """Say whether it is a usual one. `amount` is -1 if none is given."""
    cdef Buffer* out = &m.text
    if letter == c'f' and is_float(item):
        append_fixed(m.db, out, float_value(item), 6 if amount < 0 else amount)
    elif amount >= 0:
        return False
    elif letter == c'w' or letter == c'q':
        append_term(m, out, item, NUMBER_VARS | (QUOTED if letter == c'q' else 0), 1200, 0)
    elif (letter == c'd' and is_integer(item)) or (letter == c'a' and is_atomic(item)):
        append_atomic(m, out, item, "atomic")
    elif letter == c's' and (tag(item) == LIST or is_string(item)):
        append_text(m, out, item)
    else:
        return False
    return True


cdef int format_simply(Machine* m, cell template, cell items, size_t position) except -1 nogil:
    """Leave the text in `m.text`, or return False. It starts at `position` on its line."""
    cdef Columns columns
    columns.start, columns.position, columns.stop, columns.fill_count = 0, position, position, 0
    cdef Store* db = m.db
    cdef cell tail
    cdef int amount
    template = text_atom(m, template)
    cdef const char* at = atom_entry(db, template).text
    cdef const char* end = at + atom_entry(db, template).size
    cdef const char* plain
    skip_list(items, &tail)
    if tail != A_NIL:
        items = make2(m, A_DOT, items, A_NIL)
    m.text.size = 0
    while True:
        plain = at
        while at < end and at[0] != c'~':
            at += 1
        buffer_append(db, &m.text, plain, at - plain)
        if at == end:
            return items == A_NIL
        at += 1
        amount = -1
        if at[0] == c'`' and c' ' <= at[1] < 127 and at[2] == c't':
            amount = at[1]
            at += 2
        while c'0' <= at[0] <= c'9' and amount < 100:
            amount = 10 * max(amount, 0) + digit_value(at[0])
            at += 1
        if amount < 0 and (at[0] == c'n' or at[0] == c'~'):
            append_character(db, &m.text, c'\n' if at[0] == c'n' else c'~')
        elif at[0] == c't' and columns.fill_count < MOST_FILLS and amount < 127:
            columns.fills[columns.fill_count] = m.text.size
            columns.fillers[columns.fill_count] = c' ' if amount < 0 else amount
            columns.fill_count += 1
        elif at[0] == c'|' or at[0] == c'+':
            end_column(db, &m.text, &columns, at[0], amount)
        elif items != A_NIL and append_directive(m, at[0], amount, argument(items, 0)):
            items = argument(items, 1)
        else:
            return False
        at += 1


cdef int format_3(Machine* m, cell* a) except -1 nogil:
    """'$format'(+Stream, +Format, +Arguments) writes all or, failing, nothing."""
    cdef Stream* stream = text_output(m, a[0])
    locate(stream, stream.buffer.size)
    if not format_simply(m, a[1], a[2], stream.column):
        return False
    buffer_append(m.db, &stream.buffer, m.text.data, m.text.size)
    return wrote(m.db, stream)


cdef int formatted_3(Machine* m, cell* a) except -1 nogil:
    """'$formatted'(+Format, +Arguments, -Atom)"""
    return format_simply(m, a[0], a[1], 0) and unify(m, a[2], scratch_text(m, AS_ATOM))


cdef int init_formatting(Store* db) except -1:
    define(db, "$format", 3, format_3, True)
    define(db, "$formatted", 3, formatted_3, True)
    return 0
