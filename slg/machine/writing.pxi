# The built-ins that write text and terms to streams.


cdef inline Stream* text_output(Machine* m, cell term) except NULL nogil:
    return need_stream(m, term, OUTPUT_STREAM | TEXT_STREAM)


cdef inline Stream* current_text_output(Machine* m) except NULL nogil:
    return check_stream(m, m.db.syntax.output, OUTPUT_STREAM | TEXT_STREAM, 0)


cdef int put_character(Machine* m, Stream* stream, int code) except -1 nogil:
    append_character(m.db, &stream.buffer, code)
    return wrote(m.db, stream)


cdef int put_term(Machine* m, Stream* stream, cell term, int options) except -1 nogil:
    cdef int priority = 999 if m.db.syntax.dialect == XSB_DIALECT else 1200
    append_term(m, &stream.buffer, term, options, priority, 0)
    return wrote(m.db, stream)


cdef int nl_0(Machine* m, cell* a) except -1 nogil:
    return put_character(m, current_text_output(m), c'\n')


cdef int nl_1(Machine* m, cell* a) except -1 nogil:
    return put_character(m, text_output(m, a[0]), c'\n')


cdef int put_char_1(Machine* m, cell* a) except -1 nogil:
    return put_character(m, current_text_output(m), need_character(m, a[0]))


cdef int put_char_2(Machine* m, cell* a) except -1 nogil:
    return put_character(m, text_output(m, a[0]), need_character(m, a[1]))


cdef int write_1(Machine* m, cell* a) except -1 nogil:
    return put_term(m, current_text_output(m), a[0], NUMBER_VARS)


cdef int write_2(Machine* m, cell* a) except -1 nogil:
    return put_term(m, text_output(m, a[0]), a[1], NUMBER_VARS)


cdef int writeq_1(Machine* m, cell* a) except -1 nogil:
    return put_term(m, current_text_output(m), a[0], NUMBER_VARS | QUOTED)


cdef int writeq_2(Machine* m, cell* a) except -1 nogil:
    return put_term(m, text_output(m, a[0]), a[1], NUMBER_VARS | QUOTED)


cdef int writeln_1(Machine* m, cell* a) except -1 nogil:
    return write_1(m, a) and nl_0(m, a)


cdef int write_5(Machine* m, cell* a) except -1 nogil:
    """'$write'(+Stream, +Term, +Options, +Priority, +MaxDepth)"""
    cdef Stream* stream = text_output(m, a[0])
    cdef int priority = min(need_count(m, a[3]), 1200)
    append_term(m, &stream.buffer, a[1], need_count(m, a[2]), priority, need_count(m, a[4]))
    return wrote(m.db, stream)


cdef int term_text_3(Machine* m, cell* a) except -1 nogil:
    """'$term_text'(+Term, +Options, -Atom)"""
    m.text.size = 0
    append_term(m, &m.text, a[0], need_count(m, a[1]), 1200, 0)
    return unify(m, a[2], make_atom(m.db, m.text.data, m.text.size))


cdef int put_text_2(Machine* m, cell* a) except -1 nogil:
    """'$put_text'(+Stream, +Text)"""
    cdef Stream* stream = text_output(m, a[0])
    append_text(m, &stream.buffer, a[1])
    return wrote(m.db, stream)


cdef int init_writing(Store* db) except -1:
    define(db, "nl", 0, nl_0, True)
    define(db, "nl", 1, nl_1, True)
    define(db, "put_char", 1, put_char_1, True)
    define(db, "put_char", 2, put_char_2, True)
    define(db, "write", 1, write_1, True)
    define(db, "write", 2, write_2, True)
    define(db, "writeq", 1, writeq_1, True)
    define(db, "writeq", 2, writeq_2, True)
    define(db, "writeln", 1, writeln_1, False)
    define(db, "$write", 5, write_5, True)
    define(db, "$term_text", 3, term_text_3, True)
    define(db, "$put_text", 2, put_text_2, True)
    return 0
