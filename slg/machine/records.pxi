# Records: flat copies of terms off the heap, for solutions, exceptions and continuations.
#
# A record is an image of a piece of heap. Its inner pointers are offsets from its start with the
# top bit set, so putting it back is one pass. Interned terms are shared, not copied.

cdef cell RELATIVE = <cell>1 << 63


cdef inline cell relative(size_t offset, int kind) noexcept nogil:
    return RELATIVE | offset << 3 | kind


cdef inline int record_slot(Machine* m, Vector* out, size_t origin, size_t slot) except -1 nogil:
    """Replace the heap term at `out[slot]` by a copy, appended to the record that starts at
    `origin`. Leaves its variables marked, and so shared with later slots, until `undo`."""
    cdef cell term = deref(out.items[slot])
    if tag(term) == ATOM or tag(term) == INT:
        out.items[slot] = term
        return 0
    return record_deep(m, out, origin, slot)


cdef int record_deep(Machine* m, Vector* out, size_t origin, size_t slot) except -1 nogil:
    cdef size_t base = m.work.size, steps = 0, start, words, i
    cdef cell root = out.items[slot], term
    while True:
        term = deref(out.items[slot])
        if tag(term) == REF:
            mark_variable(m, term, varno(slot - origin))
            term = relative(slot - origin, REF)
        elif tag(term) == VARNO:
            term = relative(term >> 3, REF)
        elif is_pointer(term) and not is_interned(m.db, term):
            walk_step(m, &steps, root)
            words = node_words(term)
            reserve(m.db, out, words)
            start = out.size
            for i in range(words):
                out.items[start + i] = address(term)[i]
            out.size += words
            if tag(term) != BOX:
                reserve(m.db, &m.work, words)
                for i in range(arity_of(term)):
                    if is_pointer(out.items[out.size - 1 - i]):
                        put(&m.work, out.size - 1 - i)
                    elif tag(out.items[out.size - 1 - i]) == VARNO:
                        out.items[out.size - 1 - i] = relative(
                            out.items[out.size - 1 - i] >> 3, REF
                        )
            term = relative(start - origin, tag(term))
        out.items[slot] = term
        if m.work.size == base:
            return 0
        slot = pop(&m.work)


cdef inline size_t node_words(cell term) noexcept nogil:
    """The cells that a compound or a box takes, without those of its arguments."""
    return 2 if tag(term) == LIST else 1 + header_words(address(term)[0])


cdef int record(Machine* m, Vector* out, cell term) except -1 nogil:
    """Append a record whose first cell is `term`."""
    cdef cell* mark = m.TR
    push(m.db, out, term)
    record_slot(m, out, out.size - 1, out.size - 1)
    undo(m, mark)
    return 0


cdef cell* restore(Machine* m, cell* image, size_t size) except NULL nogil:
    """Put a record on the heap, and return where it starts."""
    cdef cell* start = heap_take(m, size)
    restore_part(start, image, 0, size)
    return start


cdef cell* restore_large(Machine* m, cell* image, size_t size) except NULL nogil:
    """Like `restore`, where an interrupt may strike."""
    cdef cell* start = heap_take(m, size)
    cdef size_t done = 0
    while True:
        done = restore_part(start, image, done, min(size, done + (1 << 18)))
        if done >= size:
            return start
        poll(m.db)


cdef inline size_t restore_part(cell* start, cell* image, size_t i, size_t end) noexcept nogil:
    """Return where it stopped, which is past `end` if a number straddles that."""
    cdef cell shift = <cell>start - RELATIVE, c
    while i < end:
        c = image[i]
        if c >> 63:
            if is_pointer(c):
                c += shift
            elif tag(c) == HEAD:
                memcpy(start + i + 1, image + i + 1, 8 * header_words(c))
                start[i] = c
                i += 1 + header_words(c)
                continue
        start[i] = c
        i += 1
    return i


cdef cell copy_term(Machine* m, cell term) except 0 nogil:
    cdef size_t origin = m.bag.size
    record(m, &m.bag, term)
    cdef size_t size = m.bag.size - origin
    m.bag.size = origin
    return restore_large(m, m.bag.items + origin, size)[0]
