# The heap's garbage collector: mark, then slide. Sliding keeps the order of cells, on which the
# trail and the order of variables rely. A cell moves to the count of the marks before it.
#
# Sliding cannot be undone, so only an interrupt that ends the query may stop it. All that is read
# after one is the trail, and the heap below the newest cleanup handler, if there is a handler.

cdef enum:
    MINIMUM_NURSERY = 1 << 17  # In cells: small enough to stay in the processor's cache.

cdef struct Collection:
    Machine* m
    size_t cells
    size_t size
    uint64_t* marks
    uint64_t* counts  # For each word of marks, how many come before it.
    uint64_t* live_slots  # A bit for each cell of the frame stack, like the next.
    uint64_t* seen_frames
    size_t steps


cdef inline int count_step(Collection* g) except -1 nogil:
    g.steps += 1
    return poll_at(g.m.db, g.steps)


cdef inline bint on_heap(Collection* g, cell term) noexcept nogil:
    return is_pointer(term) and term - <cell>g.m.heap < 8 * g.cells


cdef inline int mark_cell(Collection* g, size_t at) except -1 nogil:
    cdef cell content = g.m.heap[at]
    if not bit_test(g.marks, at):
        count_step(g)
        bit_set(g.marks, at)
        if on_heap(g, content):
            push(g.m.db, &g.m.work, content)
    return 0


cdef int mark_term(Collection* g, cell term) except -1 nogil:
    cdef Machine* m = g.m
    cdef size_t at, i, base = m.work.size
    if not on_heap(g, term):
        return 0
    while True:
        at = address(term) - m.heap
        if tag(term) == REF:
            mark_cell(g, at)
        elif tag(term) == LIST:
            mark_cell(g, at + 1)
            mark_cell(g, at)
        elif not bit_test(g.marks, at):
            bit_set(g.marks, at)
            i = header_words(m.heap[at])
            while i:
                if tag(term) == STR:
                    mark_cell(g, at + i)
                else:
                    count_step(g)
                    bit_set(g.marks, at + i)
                i -= 1
        if m.work.size == base:
            return 0
        term = pop(&m.work)


cdef int mark_frames(Collection* g, Frame* frame, cell* resumption) except -1 nogil:
    """A frame may be resumed at several sites; the rest of its chain is the same for all."""
    cdef size_t i, at
    while frame != NULL:
        count_step(g)
        at = <cell*>frame.slots - g.m.frames
        for i in range(frame.size):
            if not bit_test(g.live_slots, at + i) and slot_is_live(resumption, i):
                bit_set(g.live_slots, at + i)
                mark_term(g, (<cell*>frame.slots)[i])
        if bit_test(g.seen_frames, at):
            break
        bit_set(g.seen_frames, at)
        resumption = frame.continuation
        frame = frame.previous
    return 0


cdef inline cell blank(Machine* m) noexcept nogil:
    """The address in a trail entry that is not needed: undoing it does no harm."""
    return <cell>&m.unused


cdef int thin_trail(Collection* g) except -1 nogil:
    """Blank the entries that no backtracking needs: those of cells newer than their choice point,
    and all but the first overwriting of a cell since it. Borrows the marks, and clears them."""
    cdef Machine* m = g.m
    cdef Choice* choice = m.B
    cdef cell* end = m.TR
    cdef cell* entry
    cdef size_t at
    while choice != NULL:
        count_step(g)
        entry = choice.trail_top
        while entry < end:
            count_step(g)
            if on_heap(g, entry[0]):
                at = <cell*>entry[0] - m.heap
                if <cell*>entry[0] >= choice.heap_top or bit_test(g.marks, at):
                    entry[0] = blank(m)
                else:
                    bit_set(g.marks, at)
            entry += 2
        entry = choice.trail_top
        while entry < end:
            count_step(g)
            if on_heap(g, entry[0]):
                bit_clear(g.marks, <cell*>entry[0] - m.heap)
            entry += 2
        end = choice.trail_top
        choice = choice.previous
    return 0


cdef int mark_roots(Collection* g, size_t arity) except -1 nogil:
    cdef Machine* m = g.m
    cdef Choice* choice = m.B
    cdef cell* place
    cdef size_t i
    for i in range(HEAP_REGISTERS):
        mark_term(g, <cell>(m.heap + i))
    for i in range(arity):
        mark_term(g, m.X[i])
    for i in range(<size_t>(m.constrained_top - m.constrained)):
        mark_term(g, m.constrained[i])
    mark_frames(g, m.E, m.CP)
    while choice != NULL:
        for i in range(choice.arity):
            mark_term(g, (<cell*>choice.args)[i])
        place = choice.alternative if choice.alternative[0] == OTHERWISE else choice.continuation
        mark_frames(g, choice.frame, place)
        choice = choice.previous
    place = m.trail
    while place < m.TR:
        count_step(g)
        if place[0] != blank(m) and place[0] != place[1]:
            mark_term(g, place[1])
        place += 2
    return 0


cdef inline cell* moved_place(Collection* g, cell* place) noexcept nogil:
    cdef size_t at = place - g.m.heap
    cdef uint64_t before = g.marks[at >> 6] & ((<uint64_t>1 << (at & 63)) - 1)
    return g.m.heap + g.counts[at >> 6] + count_ones(before)


cdef inline cell moved(Collection* g, cell term) noexcept nogil:
    return tagged(moved_place(g, address(term)), tag(term)) if on_heap(g, term) else term


cdef inline void move_all(Collection* g, cell* terms, size_t count) noexcept nogil:
    cdef size_t i
    for i in range(count):
        terms[i] = moved(g, terms[i])


cdef int slide_heap(Collection* g) except -1 nogil:
    cdef cell* heap = g.m.heap
    cdef cell* needed = heap if g.m.cleanup == NULL else g.m.cleanup.heap_top
    cdef size_t word, top = 0, raw = 0
    cdef uint64_t bits
    cdef cell content
    for word in range(g.cells // 64 + 1):
        if heap + top >= needed:
            poll_at(g.m.db, word)
        bits = g.marks[word]
        while bits:
            content = heap[64 * word + trailing_zeros(bits)]
            bits &= bits - 1
            if raw:
                raw -= 1
            elif is_box_header(content):
                raw = header_words(content)
            else:
                content = moved(g, content)
            heap[top] = content
            top += 1
    g.m.H = heap + top
    return 0


cdef inline int count_trail_step(Collection* g) except -1 nogil:
    return count_step(g) if g.m.cleanup == NULL else 0


cdef int slide_trail(Collection* g) except -1 nogil:
    """Drop the entries that are blank or for dead cells, and update the choice points."""
    cdef Machine* m = g.m
    cdef Choice* choice = m.B
    cdef cell* entry = m.trail
    cdef cell* top = m.trail
    while entry < m.TR:
        count_trail_step(g)
        if on_heap(g, entry[0]) and not bit_test(g.marks, <cell*>entry[0] - m.heap):
            entry[0] = blank(m)
        top += 2 * (entry[0] != blank(m))
        entry += 2
    cdef cell* new_top = top
    while choice != NULL:
        count_trail_step(g)
        while entry > choice.trail_top:
            count_trail_step(g)
            entry -= 2
            top -= 2 * (entry[0] != blank(m))
        choice.trail_top = top
        choice.heap_top = moved_place(g, choice.heap_top)
        move_all(g, choice.args, choice.arity)
        choice = choice.previous
    entry = top = m.trail
    while entry < m.TR:
        count_trail_step(g)
        if entry[0] != blank(m):
            top[0] = moved(g, entry[0])
            top[1] = moved(g, entry[1])
            top += 2
        entry += 2
    m.TR = new_top
    return 0


cdef int slide(Collection* g, size_t arity, size_t frame_words) except -1 nogil:
    cdef Machine* m = g.m
    cdef size_t word
    cdef uint64_t bits
    cdef double goal_deadline = m.db.goal_deadline
    m.db.goal_deadline = 0  # The query would go on after it.
    try:
        for word in range(frame_words):
            poll_at(m.db, word)
            bits = g.live_slots[word]
            while bits:
                move_all(g, m.frames + 64 * word + trailing_zeros(bits), 1)
                bits &= bits - 1
        move_all(g, m.X, arity)
        move_all(g, m.constrained, m.constrained_top - m.constrained)
        slide_trail(g)
        slide_heap(g)
    finally:
        m.db.goal_deadline = goal_deadline
    return 0


cdef int collect_garbage(Machine* m, size_t arity, bint optional) except -1 nogil:
    """Collect at a call, whose `arity` registers are live. Sliding takes about as long as marking
    and cannot always be stopped, so an optional collection is left off just before a deadline."""
    cdef double start = now() if m.db.deadline else 0
    cdef Collection g
    cdef size_t word, total = 0, heap_words = (m.H - m.heap) // 64 + 1
    cdef size_t frame_words = (frames_top(m) - m.frames) // 64 + 1
    g.m = m
    g.steps = 0
    g.cells = m.H - m.heap
    g.size = 16 * (heap_words + frame_words)
    g.marks = <uint64_t*>allocate(m.db, g.size)
    g.counts = g.marks + heap_words
    g.live_slots = g.counts + heap_words
    g.seen_frames = g.live_slots + frame_words
    try:
        thin_trail(&g)
        mark_roots(&g, arity)
        if optional and m.db.deadline and 2 * now() - start > m.db.deadline:
            m.collect_at = m.H + stack_bytes(m) // 4
            return 0
        for word in range(heap_words):
            poll_at(m.db, word)
            g.counts[word] = total
            total += count_ones(g.marks[word])
        slide(&g, arity, frame_words)
    finally:
        release(m.db, g.marks, g.size)
    set_choice(m, m.B)
    m.db.collections += 1
    m.collect_at = m.H + max(<size_t>MINIMUM_NURSERY, stack_bytes(m) // 4)
    return 0
