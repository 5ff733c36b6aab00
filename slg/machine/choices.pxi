# Frames and choice points, each on a stack of its own.
#
# A *barrier* is a cell that names a choice point, for a later cut. It means nothing once its
# stack is gone, so a continuation that holds one cannot be suspended.


cdef inline cell barrier(Choice* choice) noexcept nogil:
    return tagged(choice, VARNO)


cdef inline cell* frames_top(Machine* m) noexcept nogil:
    cdef cell* top = <cell*>m.E.slots + m.E.size
    return top if top > m.B.frames_top else m.B.frames_top


cdef inline cell* choices_top(Machine* m) noexcept nogil:
    return <cell*>m.B.args + m.B.arity


cdef inline cell* push_frame(Machine* m, size_t size) noexcept nogil:
    """Return the slots of a new frame."""
    cdef Frame* frame = <Frame*>frames_top(m)
    frame.previous = m.E
    frame.continuation = m.CP
    frame.size = size
    m.E = frame
    return frame.slots


cdef inline void pop_frame(Machine* m) noexcept nogil:
    m.CP = m.E.continuation
    m.E = m.E.previous


cdef inline Choice* push_choice(
    Machine* m, cell* alternative, cell* args, size_t arity
) noexcept nogil:
    cdef Choice* choice = <Choice*>choices_top(m)
    cdef size_t i
    choice.previous = m.B
    choice.alternative = alternative
    choice.frame = m.E
    choice.continuation = m.CP
    choice.heap_top = m.H
    choice.trail_top = m.TR
    choice.frames_top = frames_top(m)
    choice.arity = arity
    choice.subject = NULL
    for i in range(arity):
        (<cell*>choice.args)[i] = args[i]
    m.B = choice
    m.HB = <cell*>(<cell>m.H | m.trail_all)
    return choice


cdef inline void set_choice(Machine* m, Choice* choice) noexcept nogil:
    m.B = choice
    m.HB = <cell*>(<cell>choice.heap_top | m.trail_all)


cdef inline void pop_choice(Machine* m) noexcept nogil:
    set_choice(m, m.B.previous)


cdef inline cell* fail(Machine* m) noexcept nogil:
    """The code to go on with after a failure. Each alternative starts with `backtrack`."""
    return m.B.alternative


cdef inline Choice* backtrack(Machine* m) noexcept nogil:
    cdef Choice* choice = m.B
    undo(m, choice.trail_top)
    m.H = choice.heap_top
    m.E = choice.frame
    m.CP = choice.continuation
    m.woken = NULL
    return choice


cdef inline int cut_to(Machine* m, Choice* choice) except -1 nogil:
    if choice < m.B:
        if unlikely(m.cleanup > choice):
            clean_up_to(m, choice)
        set_choice(m, choice)
    return 0
