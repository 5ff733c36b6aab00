# Saving the frames of a clause that waits for a table, and building them again.
#
# A saved frame is its resumption, its size and its slots; the newest comes first, and the last
# leads to ADD_ANSWER.
#
# A catch/3 among them has lost its choice point by the time that they run again, and with it the
# way to undo the bindings made inside it. So its frame is given a *retreat*: a copy of the
# catcher, the recovery and the frames below, as they were when the catch began. The literals that
# were delayed on the way to the exception stay delayed, since they may yet turn out false.

cdef enum:  # The slots of the frame of a catch.
    EXITED_SLOT = 0
    RETREAT_SLOT = 1
    CATCH_SLOTS = 2


cdef int save_frames(
    Machine* m, Vector* out, Table* table, Frame* frame, cell* resumption, bint with_retreats
) except -1 nogil:
    """Return the cells that the frames take on their stack."""
    cdef size_t i, frame_cells = 0
    cdef cell term
    while True:
        reserve(m.db, out, frame.size + 2)
        put(out, tagged(resumption, INT))
        put(out, small_int(frame.size))
        for i in range(frame.size):
            term = deref((<cell*>frame.slots)[i]) if slot_is_live(resumption, i) else A_NIL
            if tag(term) == VARNO:
                incomplete_error(m, table, "cut")
            put(out, term)
        frame_cells += frame.size + 3
        if resumption == stub(ADD_ANSWER):
            return frame_cells
        if unlikely(resumption == stub(EXIT_CATCH)):
            m.met_catch = True
            if not with_retreats:
                out.items[out.size - CATCH_SLOTS + RETREAT_SLOT] = A_NIL
        resumption = frame.continuation
        frame = frame.previous


cdef void build_frames(Machine* m, cell* saved, size_t frame_cells) noexcept nogil:
    cdef size_t i, size
    cdef cell* top = frames_top(m) + frame_cells
    cdef Frame** frame_link = &m.E
    cdef cell** resumption_link = &m.CP
    cdef Frame* frame
    while resumption_link != NULL:  # The newest frame goes highest.
        size = int_value(saved[1])
        top -= size + 3
        frame = frame_link[0] = <Frame*>top
        resumption_link[0] = address(saved[0])
        frame.previous = NULL
        frame.size = size
        for i in range(size):
            (<cell*>frame.slots)[i] = saved[2 + i]
        frame_link = &frame.previous
        resumption_link = NULL if address(saved[0]) == stub(ADD_ANSWER) else &frame.continuation
        saved += size + 2


cdef int push_catch_frames(Machine* m) except -1 nogil:
    """Push those of the continuation on `m.work`, the innermost first."""
    cdef Frame* frame = m.E
    cdef cell* resumption = m.CP
    while resumption != stub(ADD_ANSWER):
        if resumption == stub(EXIT_CATCH):
            push(m.db, &m.work, <cell>frame)
        resumption = frame.continuation
        frame = frame.previous
    return 0


cdef inline void swap_trailed(cell* entry) noexcept nogil:
    (<cell*>entry[0])[0], entry[1] = entry[1], (<cell*>entry[0])[0]


cdef cell make_retreat(Machine* m, Table* table, Choice* choice) except 0 nogil:
    """For the moment, take back the bindings since the catch began."""
    cdef cell* top = m.TR
    cdef cell* entry = top
    cdef size_t base = m.values.size, frame_cells
    cdef cell retreat
    while entry > choice.trail_top:
        entry -= 2
        swap_trailed(entry)
    try:
        push(m.db, &m.values, (<cell*>choice.args)[1])
        push(m.db, &m.values, (<cell*>choice.args)[2])
        frame_cells = save_frames(m, &m.values, table, choice.frame, choice.continuation, False)
        push(m.db, &m.values, small_int(frame_cells))
        retreat = make_term(m, A_GOAL, m.values.size - base, m.values.items + base)
        m.values.size = base
        return copy_term(m, with_attributes(m, retreat))
    finally:
        undo(m, top)
        while entry < top:
            swap_trailed(entry)
            entry += 2


cdef int give_retreats(Machine* m, Table* table, size_t origin) except -1 nogil:
    """Complete the catch frames that are saved in the bag from `origin` on."""
    cdef Choice* choice = m.B
    cdef size_t at = origin
    cdef cell exited, retreat
    while at < m.bag.size:
        if address(m.bag.items[at]) == stub(EXIT_CATCH):
            if m.bag.items[at + 2 + RETREAT_SLOT] == A_NIL:
                exited = m.bag.items[at + 2 + EXITED_SLOT]
                while choice.alternative != stub(RETRY_CATCH) or (<cell*>choice.args)[3] != exited:
                    choice = choice.previous
                retreat = make_retreat(m, table, choice)
                m.bag.items[at + 2 + RETREAT_SLOT] = retreat
        at += 2 + int_value(m.bag.items[at + 1])
    return 0


cdef int renew_catches(Machine* m) except -1 nogil:
    """Give each catch of a continuation that was built again a choice point, with its retreat."""
    cdef size_t base = m.work.size
    cdef cell[4] args
    cdef Frame* frame
    cdef Choice* choice
    push_catch_frames(m)
    need_room(m, (m.work.size - base) * (sizeof(Choice) // 8 + 4))
    while m.work.size > base:
        frame = <Frame*>pop(&m.work)
        args[0] = args[1] = args[2] = (<cell*>frame.slots)[RETREAT_SLOT]
        args[3] = deref((<cell*>frame.slots)[EXITED_SLOT])
        choice = push_choice(m, stub(RETRY_CATCH), args, 4)
        choice.frame, choice.continuation = frame.previous, frame.continuation
        choice.state[0], choice.state[1] = m.bag.size, True
    return 0


cdef int follow_retreat(Machine* m, cell retreat) except -1 nogil:
    """Replace the continuation of a renewed catch, which has been popped, by that of its retreat.
    The catches further out keep the retreats that they have."""
    cdef size_t base = m.work.size, i, count
    cdef size_t frame_cells = int_value(arguments(retreat)[arity_of(retreat) - 1])
    push_catch_frames(m)
    count = m.work.size - base
    for i in range(base, base + count):
        m.work.items[i] = (<cell*>(<Frame*>m.work.items[i]).slots)[RETREAT_SLOT]
    cut_to(m, m.base)
    need_room(m, frame_cells)
    build_frames(m, arguments(retreat) + 2, frame_cells)
    push_catch_frames(m)
    for i in range(base, base + count):
        (<cell*>(<Frame*>m.work.items[i + count]).slots)[RETREAT_SLOT] = m.work.items[i]
    m.work.size = base
    return renew_catches(m)
