# Streams. Each is a buffer; behind most stands a file of the engine's host (slg/host.py), known
# here only by its handle. The term for a stream is '$stream'(Id), and no id is used twice.

cdef enum:
    USER_INPUT = 0  # The ids, handles and places in Syntax.streams of the standard streams.
    USER_OUTPUT = 1
    USER_ERROR = 2
    NO_HANDLE = -1
    FLUSH_BYTES = 1 << 16

cdef enum:  # What `need_stream` may ask for.
    INPUT_STREAM = 1
    OUTPUT_STREAM = 2
    TEXT_STREAM = 4
    BINARY_STREAM = 8

cdef struct Stream:
    int64_t id
    int64_t handle
    int traits
    cell name  # For messages.
    cell eof_action
    Buffer buffer  # Output that the host has not had yet, or input.
    size_t position  # Of the next input.
    bint drained  # The host has no more input.
    bint past_end
    size_t counted  # The offset in the buffer that `line` and `column` describe.
    size_t line  # From 1.
    size_t column  # From 0.

    # reading.pxi
    size_t clause_start
    bint standard  # It is read as if the program had changed no operator or flag.
    size_t prefetched  # The offset up to which the names of atoms have been.
    Vector faults
    Set accepted


cdef inline Stream* stream_at(Store* db, size_t index) noexcept nogil:
    return <Stream*>db.syntax.streams.items[index]


cdef Stream* new_stream(Store* db, int64_t handle, int traits, cell name) except NULL nogil:
    cdef cell eof_action = named(db, "eof_code")
    reserve(db, &db.syntax.streams, 1)
    cdef Stream* stream = <Stream*>allocate(db, sizeof(Stream))
    put(&db.syntax.streams, <cell>stream)
    stream.id = db.syntax.stream_count
    db.syntax.stream_count += 1
    stream.handle, stream.traits, stream.name, stream.eof_action = handle, traits, name, eof_action
    stream.drained = handle == NO_HANDLE
    stream.line = 1
    buffer_reserve(db, &stream.buffer, 1)
    return stream


cdef cell stream_term(Machine* m, Stream* stream) except 0 nogil:
    return make1(m, m.db.syntax.stream_name, small_int(stream.id))


cdef inline bint is_stream_term(Store* db, cell term) noexcept nogil:
    return has_functor(term, db.syntax.stream_name, 1) and tag(argument(term, 0)) == INT


cdef Stream* find_stream(Store* db, cell term) noexcept nogil:
    cdef Vector* aliases = &db.syntax.aliases
    cdef size_t i
    if is_stream_term(db, term):
        for i in range(db.syntax.streams.size, 0, -1):
            if stream_at(db, i - 1).id == int_value(argument(term, 0)):
                return stream_at(db, i - 1)
    for i in range(0, aliases.size, 2):
        if aliases.items[i] == term:
            return <Stream*>aliases.items[i + 1]
    return NULL


cdef Stream* need_stream(Machine* m, cell term, int traits) except NULL nogil:
    cdef Stream* stream = find_stream(m.db, term)
    if stream == NULL:
        if tag(term) == REF:
            instantiation_error(m)
        if not is_atom(term) and not is_stream_term(m.db, term):
            domain_error(m, "stream_or_alias", term)
        existence_error(m, "stream", term)
    return check_stream(m, stream, traits, term)


cdef inline Stream* check_stream(
    Machine* m, Stream* stream, int traits, cell given
) except NULL nogil:
    """`given` is the term to name in an error, or 0."""
    cdef int missing = traits & ~stream.traits
    cdef const char* action = "input"
    cdef const char* kind = "stream"
    if missing:
        if traits & OUTPUT_STREAM:
            action = "output"
        if missing == TEXT_STREAM:
            kind = "binary_stream"
        elif missing == BINARY_STREAM:
            kind = "text_stream"
        permission_error(m, action, kind, given if given else stream_term(m, stream))
    return stream


cdef void locate(Stream* stream, size_t offset) noexcept nogil:
    """Make `line` and `column` describe this offset in the buffer."""
    cdef size_t i, line = stream.line, column = stream.column
    cdef const char* text = stream.buffer.data
    if offset < stream.counted:
        for i in range(offset, stream.counted):
            line -= text[i] == c'\n'
        stream.counted = offset
        while stream.counted and text[stream.counted - 1] != c'\n':
            stream.counted -= 1
        column = 0
    for i in range(stream.counted, offset):
        if text[i] == c'\n':
            line += 1
            column = 0
        else:
            column += text[i] & 0xC0 != 0x80
    stream.counted, stream.line, stream.column = offset, line, column


cdef int send_output(Store* db, Stream* stream) except -1 with gil:
    cdef bytes data = stream.buffer.data[:stream.buffer.size]
    locate(stream, stream.buffer.size)
    stream.buffer.size = stream.counted = 0
    (<Runtime>db.runtime).host.write(stream.handle, data)
    return 0


cdef int flush_streams(Store* db) except -1 nogil:
    """Hand all pending output to the host. Due whenever control goes back to Python."""
    cdef size_t i = 0
    cdef Stream* stream
    while i < db.syntax.streams.size:
        stream = stream_at(db, i)
        if stream.traits & OUTPUT_STREAM and stream.handle != NO_HANDLE and stream.buffer.size:
            send_output(db, stream)
        i += 1
    return 0


cdef int wrote(Store* db, Stream* stream) except -1 nogil:
    """Call after adding to the buffer; succeeds. The standard streams go out line by line."""
    cdef size_t line = stream.line
    locate(stream, stream.buffer.size)
    if stream.id <= USER_ERROR and stream.line != line:
        flush_streams(db)
    elif stream.handle != NO_HANDLE and stream.buffer.size >= FLUSH_BYTES:
        send_output(db, stream)
    return True


cdef int receive_input(Store* db, Stream* stream) except -1 with gil:
    """Add a line of standard input to the buffer, or the rest of a file."""
    flush_streams(db)
    host = (<Runtime>db.runtime).host
    cdef size_t left = host.unread_size(stream.handle)
    cdef bytes data
    buffer_reserve(db, &stream.buffer, left)
    while True:
        data = host.read(stream.handle)
        buffer_append(db, &stream.buffer, data, len(data))
        stream.drained = not data
        if <size_t>len(data) >= left:
            return 0
        left -= len(data)
        poll(db)


cdef int at_end(Store* db, Stream* stream) except -1 nogil:
    if stream.position == stream.buffer.size and not stream.drained:
        receive_input(db, stream)
    return stream.position == stream.buffer.size


cdef int check_past_end(Machine* m, Stream* stream) except -1 nogil:
    if stream.past_end:
        if stream.eof_action == named(m.db, "error"):
            permission_error(m, "input", "past_end_of_stream", stream_term(m, stream))
        if stream.eof_action == named(m.db, "reset"):
            stream.past_end = False
            stream.drained = stream.handle == NO_HANDLE
    return 0


cdef int open_6(Machine* m, cell* a) except -1 nogil:
    """'$open'(+Handle, +Name, +IsInput, +IsText, +EofAction, -Stream); Handle -1 for memory."""
    cdef int traits = INPUT_STREAM if a[2] == A_TRUE else OUTPUT_STREAM
    traits |= TEXT_STREAM if a[3] == A_TRUE else BINARY_STREAM
    need_atom(m, a[4])
    cdef Stream* stream = new_stream(m.db, need_integer(m, a[0]), traits, need_atom(m, a[1]))
    stream.eof_action = a[4]
    return unify(m, a[5], stream_term(m, stream))


cdef int open_text_3(Machine* m, cell* a) except -1 nogil:
    """'$open_text'(+Text, +Name, -Stream)"""
    m.text.size = 0
    append_text(m, &m.text, a[0])
    need_atom(m, a[1])
    cdef Stream* stream = new_stream(m.db, NO_HANDLE, INPUT_STREAM | TEXT_STREAM, a[1])
    buffer_append(m.db, &stream.buffer, m.text.data, m.text.size)
    return unify(m, a[2], stream_term(m, stream))


cdef int buffered_text_2(Machine* m, cell* a) except -1 nogil:
    """'$buffered_text'(+Stream, -Atom): all that was written to a stream in memory."""
    cdef Stream* stream = need_stream(m, a[0], OUTPUT_STREAM | TEXT_STREAM)
    return unify(m, a[1], make_atom(m.db, stream.buffer.data, stream.buffer.size))


cdef int close_1(Machine* m, cell* a) except -1 nogil:
    cdef Store* db = m.db
    cdef Syntax* syntax = db.syntax
    cdef Stream* stream = need_stream(m, a[0], 0)
    cdef int64_t handle = stream.handle
    cdef size_t i, kept = 0
    if handle != NO_HANDLE:
        flush_streams(db)
    if stream.id <= USER_ERROR:
        return True
    for i in range(0, syntax.aliases.size, 2):
        if <Stream*>syntax.aliases.items[i + 1] == stream:
            if i // 2 > USER_ERROR:
                continue
            syntax.aliases.items[i + 1] = syntax.streams.items[i // 2]
        memmove(syntax.aliases.items + kept, syntax.aliases.items + i, 16)
        kept += 2
    syntax.aliases.size = kept
    i = syntax.streams.size - 1
    while stream_at(db, i) != stream:
        i -= 1
    syntax.streams.size -= 1
    memmove(syntax.streams.items + i, syntax.streams.items + i + 1, 8 * (syntax.streams.size - i))
    if syntax.input == stream:
        syntax.input = stream_at(db, USER_INPUT)
    if syntax.output == stream:
        syntax.output = stream_at(db, USER_OUTPUT)
    buffer_free(db, &stream.buffer)
    vector_free(db, &stream.faults)
    set_free(db, &stream.accepted)
    release(db, stream, sizeof(Stream))
    if handle != NO_HANDLE:
        with gil:
            (<Runtime>db.runtime).host.close(handle)
    return True


cdef int set_alias(Store* db, cell alias, Stream* stream) except -1 nogil:
    cdef Vector* aliases = &db.syntax.aliases
    cdef size_t i = 0
    reserve(db, aliases, 2)
    while i < aliases.size and aliases.items[i] != alias:
        i += 2
    aliases.items[i], aliases.items[i + 1] = alias, <cell>stream
    aliases.size = max(aliases.size, i + 2)
    return True


cdef int set_alias_2(Machine* m, cell* a) except -1 nogil:
    """'$set_alias'(+Stream, +Alias)"""
    return set_alias(m.db, need_atom(m, a[1]), need_stream(m, a[0], 0))


cdef int streams_2(Machine* m, cell* a) except -1 nogil:
    """'$streams'(-Streams, -Aliases): all open streams, and pairs Alias-Stream."""
    cdef Vector* aliases = &m.db.syntax.aliases
    cdef size_t i, base = m.values.size
    cdef cell term
    for i in range(m.db.syntax.streams.size):
        push(m.db, &m.values, stream_term(m, stream_at(m.db, i)))
    cdef cell streams = pop_list(m, &m.values, base)
    for i in range(0, aliases.size, 2):
        term = stream_term(m, <Stream*>aliases.items[i + 1])
        push(m.db, &m.values, make2(m, A_MINUS, aliases.items[i], term))
    term = pop_list(m, &m.values, base)
    return unify(m, a[0], streams) and unify(m, a[1], term)


cdef int stream_2(Machine* m, cell* a) except -1 nogil:
    """'$stream'(+StreamOrAlias, -stream(Stream, Handle, Name, IsInput, IsText, EofAction, Past))"""
    cdef Stream* stream = need_stream(m, a[0], 0)
    cdef cell[7] fields
    fields[0] = stream_term(m, stream)
    fields[1] = small_int(stream.handle)
    fields[2] = stream.name
    fields[3] = A_TRUE if stream.traits & INPUT_STREAM else A_FALSE
    fields[4] = A_TRUE if stream.traits & TEXT_STREAM else A_FALSE
    fields[5] = stream.eof_action
    fields[6] = A_TRUE if stream.past_end else A_FALSE
    return unify(m, a[1], make_term(m, named(m.db, "stream"), 7, fields))


cdef int position_4(Machine* m, cell* a) except -1 nogil:
    """'$position'(+Stream, -Offset, -Line, -Column); the offset is that of input."""
    cdef Stream* stream = need_stream(m, a[0], 0)
    locate(stream, stream.position if stream.traits & INPUT_STREAM else stream.buffer.size)
    return (
        unify(m, a[1], small_int(stream.position))
        and unify(m, a[2], small_int(stream.line))
        and unify(m, a[3], small_int(stream.column))
    )


cdef int seek_2(Machine* m, cell* a) except -1 nogil:
    """'$seek'(+Stream, +Offset): go to a place in the input that has been reached before."""
    cdef Stream* stream = need_stream(m, a[0], INPUT_STREAM)
    cdef size_t offset = need_count(m, a[1])
    if offset > stream.buffer.size or (
        offset < stream.buffer.size
        and stream.traits & TEXT_STREAM
        and stream.buffer.data[offset] & 0xC0 == 0x80
    ):
        domain_error(m, "stream_position", a[1])
    stream.position, stream.past_end = offset, False
    return True


cdef int unify_current(Machine* m, cell term, Stream* stream) except -1 nogil:
    if tag(term) == REF:
        return unify(m, term, stream_term(m, stream))
    if find_stream(m.db, term) == NULL:
        domain_error(m, "stream", term)
    return find_stream(m.db, term) == stream


cdef int current_input_1(Machine* m, cell* a) except -1 nogil:
    return unify_current(m, a[0], m.db.syntax.input)


cdef int current_output_1(Machine* m, cell* a) except -1 nogil:
    return unify_current(m, a[0], m.db.syntax.output)


cdef int set_input_1(Machine* m, cell* a) except -1 nogil:
    m.db.syntax.input = need_stream(m, a[0], INPUT_STREAM)
    return True


cdef int set_output_1(Machine* m, cell* a) except -1 nogil:
    m.db.syntax.output = need_stream(m, a[0], OUTPUT_STREAM)
    return True


cdef int flush_output_1(Machine* m, cell* a) except -1 nogil:
    cdef int64_t handle = need_stream(m, a[0], OUTPUT_STREAM).handle
    if handle != NO_HANDLE:
        flush_streams(m.db)
        with gil:
            (<Runtime>m.db.runtime).host.flush(handle)
    return True


cdef int at_end_of_stream_1(Machine* m, cell* a) except -1 nogil:
    return at_end(m.db, need_stream(m, a[0], INPUT_STREAM))


cdef int get_4(Machine* m, cell* a) except -1 nogil:
    """'$get'(+Stream, +IsText, +Consume, -Code): the next character or byte, or -1."""
    cdef bint is_text = a[1] == A_TRUE, consume = a[2] == A_TRUE
    cdef int traits = INPUT_STREAM | (TEXT_STREAM if is_text else BINARY_STREAM)
    cdef Stream* stream = need_stream(m, a[0], traits)
    check_past_end(m, stream)
    if at_end(m.db, stream):
        stream.past_end |= consume
        return unify(m, a[3], small_int(-1))
    cdef const char* text = stream.buffer.data + stream.position
    if consume:
        stream.position += character_size(text) if is_text else 1
    return unify(m, a[3], small_int(decode_character(text) if is_text else <uint8_t>text[0]))


cdef int put_byte_2(Machine* m, cell* a) except -1 nogil:
    cdef Stream* stream = need_stream(m, a[0], OUTPUT_STREAM | BINARY_STREAM)
    if tag(a[1]) != INT or not 0 <= int_value(a[1]) < 256:
        type_error(m, "byte", a[1])
    cdef char byte = int_value(a[1])
    buffer_append(m.db, &stream.buffer, &byte, 1)
    return wrote(m.db, stream)


cdef int init_streams(Store* db) except -1:
    cdef cell name
    cdef int traits
    db.syntax.stream_name = named(db, "$stream")
    for handle, alias in enumerate((b"user_input", b"user_output", b"user_error")):
        name = named(db, alias)
        traits = TEXT_STREAM | (OUTPUT_STREAM if handle else INPUT_STREAM)
        set_alias(db, name, new_stream(db, handle, traits, name))
    db.syntax.input = stream_at(db, USER_INPUT)
    db.syntax.input.eof_action = named(db, "reset")
    db.syntax.output = stream_at(db, USER_OUTPUT)
    define(db, "$open", 6, open_6, True)
    define(db, "$open_text", 3, open_text_3, True)
    define(db, "$buffered_text", 2, buffered_text_2, True)
    define(db, "close", 1, close_1, True)
    define(db, "$set_alias", 2, set_alias_2, True)
    define(db, "$streams", 2, streams_2, True)
    define(db, "$stream", 2, stream_2, True)
    define(db, "$position", 4, position_4, True)
    define(db, "$seek", 2, seek_2, True)
    define(db, "current_input", 1, current_input_1, True)
    define(db, "current_output", 1, current_output_1, True)
    define(db, "set_input", 1, set_input_1, True)
    define(db, "set_output", 1, set_output_1, True)
    define(db, "flush_output", 1, flush_output_1, True)
    define(db, "at_end_of_stream", 1, at_end_of_stream_1, True)
    define(db, "$get", 4, get_4, True)
    define(db, "put_byte", 2, put_byte_2, True)
    return 0
