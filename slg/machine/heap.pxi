# Making terms on the heap, and binding and unbinding variables.
#
# The heap never moves, and is collected only between goals: a built-in may keep cells and heap
# pointers in C variables for as long as it runs.


cdef inline cell* heap_take(Machine* m, size_t words) except NULL nogil:
    """Return `words` new cells, which the caller must fill."""
    cdef cell* start = m.H
    if unlikely(<int64_t>words > m.heap_end - start):
        grow_stack(m, HEAP_AREA, start, words)
    m.H = start + words
    return start


cdef inline cell new_variable(Machine* m) except 0 nogil:
    cdef cell* place = heap_take(m, 1)
    place[0] = <cell>place
    return place[0]


cdef inline cell new_compound(Machine* m, cell name, size_t arity) except 0 nogil:
    """Return a compound whose `arguments` the caller must fill."""
    if name == A_DOT and arity == 2:
        return tagged(heap_take(m, 2), LIST)
    cdef cell* place = heap_take(m, arity + 1)
    place[0] = functor(name, arity)
    return tagged(place, STR)


cdef cell make_term(Machine* m, cell name, size_t arity, cell* args) except 0 nogil:
    if arity == 0:
        return name
    cdef cell term = new_compound(m, name, arity)
    memcpy(arguments(term), args, 8 * arity)
    return term


cdef cell make1(Machine* m, cell name, cell a) except 0 nogil:
    return make_term(m, name, 1, &a)


cdef cell make2(Machine* m, cell name, cell a, cell b) except 0 nogil:
    cdef cell term = new_compound(m, name, 2)
    arguments(term)[0] = a
    arguments(term)[1] = b
    return term


cdef cell make3(Machine* m, cell name, cell a, cell b, cell c) except 0 nogil:
    cdef cell term = new_compound(m, name, 3)
    arguments(term)[0] = a
    arguments(term)[1] = b
    arguments(term)[2] = c
    return term


cdef cell make_list(Machine* m, cell* items, size_t count, cell tail) except 0 nogil:
    if count == 0:
        return tail
    cdef cell* place = heap_take(m, 2 * count)
    cdef size_t i
    for i in range(count):
        place[2 * i] = items[i]
        place[2 * i + 1] = tagged(place + 2 * i + 2, LIST)
    place[2 * count - 1] = tail
    return tagged(place, LIST)


cdef cell pop_list(Machine* m, Vector* vector, size_t base) except 0 nogil:
    """Move the items above `base` into a list."""
    cdef size_t count = vector.size - base
    vector.size = base
    return make_list(m, vector.items + base, count, A_NIL) if count else A_NIL


cdef inline cell make_float(Machine* m, double value) except 0 nogil:
    cdef cell* place = heap_take(m, 2)
    place[0] = box_header(FLOAT_BOX, 1)
    memcpy(place + 1, &value, 8)
    return tagged(place, BOX)


cdef inline cell make_integer(Machine* m, int64_t value) except 0 nogil:
    if fits_small(value):
        return small_int(value)
    cdef cell* place = heap_take(m, 2)
    place[0] = box_header(NEGATIVE_BOX if value < 0 else POSITIVE_BOX, 1)
    place[1] = -<cell>value if value < 0 else <cell>value
    return tagged(place, BOX)


cdef size_t skip_list(cell term, cell* tail) noexcept nogil:
    """Count the list cells that start `term`. The tail of a cyclic list is a list cell."""
    cdef size_t length = 0
    cdef cell landmark = 0
    term = deref(term)
    while tag(term) == LIST and term != landmark:
        length += 1
        if length & (length - 1) == 0:
            landmark = term
        term = argument(term, 1)
    tail[0] = term
    return length


cdef inline void trail_cell(Machine* m, cell* place) noexcept nogil:
    m.TR[0] = <cell>place
    m.TR[1] = place[0]
    m.TR += 2


cdef inline void bind(Machine* m, cell variable, cell value) noexcept nogil:
    """Bind an unbound variable to anything but a younger variable."""
    cdef cell* place = <cell*>variable
    cdef cell* top
    if place < m.HB:
        top = m.TR
        top[0] = variable
        top[1] = variable
        m.TR = top + 2
        if unlikely(place < m.watched) and m.woken == NULL:
            m.woken = top
            m.fuel = 0
    place[0] = value


cdef inline int assign(Machine* m, cell* place, cell value) except -1 nogil:
    """Overwrite a heap cell until backtracking undoes it."""
    if place < m.HB:
        need_trail(m)
        trail_cell(m, place)
    place[0] = value
    return 0


cdef inline int mark_variable(Machine* m, cell variable, cell marker) except -1 nogil:
    """Bind a variable for the length of a walk, which ends with `undo`."""
    need_trail(m)
    trail_cell(m, <cell*>variable)
    (<cell*>variable)[0] = marker
    return 0


cdef inline void undo(Machine* m, cell* mark) noexcept nogil:
    """Restore every cell trailed since the trail's top was `mark`."""
    cdef cell* top = m.TR
    while top > mark:
        top -= 2
        (<cell*>top[0])[0] = top[1]
    m.TR = top
