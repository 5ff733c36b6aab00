# The room on a machine's stacks.
#
# The stacks are checked only now and then, so each ends in a *margin* that is larger than what can
# be pushed between two checks. The *pace* is the number of calls, and of retries and returns,
# between checks. It starts low, for small margins, and rises as the machine proves busy.

cdef enum:
    FIRST_PACE = 8
    RATIONED_PACE = 128  # The highest where address space is rationed.
    FULL_PACE = 1024
    CHECKS_PER_PACE = 256
    MARGIN_PER_STEP = 8 * LARGE_CLAUSE  # In cells, like the next.
    CONSTRAINED_CELLS = 3 << 23


cdef inline size_t stack_bytes(Machine* m) noexcept nogil:
    cdef size_t cells = (m.H - m.heap) + (m.TR - m.trail)
    return 8 * (cells + (frames_top(m) - m.frames) + (choices_top(m) - m.choices))


cdef inline size_t margin_bytes(size_t pace) noexcept nogil:
    return 8 * MARGIN_PER_STEP * pace


cdef inline cell* stack_end(Machine* m, int stack) noexcept nogil:
    cdef Area* area = &m.areas[stack]
    cdef size_t most = area.size - margin_bytes(FULL_PACE)
    return <cell*>(area.start + min(area.mapped - margin_bytes(m.pace), most))


cdef void find_ends(Machine* m) noexcept nogil:
    m.heap_end = stack_end(m, HEAP_AREA)
    m.trail_end = stack_end(m, TRAIL_AREA)
    m.frames_end = stack_end(m, FRAME_AREA)
    m.choices_end = stack_end(m, CHOICE_AREA)


cdef int grow_stack(Machine* m, int stack, cell* top, size_t cells) except -1 nogil:
    """Make room for `cells` above `top`."""
    cdef Area* area = &m.areas[stack]
    cdef size_t most = area.size - margin_bytes(FULL_PACE), size = <char*>top - area.start
    if cells > most // 8 or size + 8 * cells > most:
        out_of_memory()
    extend_area(area, size + 8 * cells + margin_bytes(m.pace))
    find_ends(m)
    return 0


cdef inline int need_trail(Machine* m) except -1 nogil:
    if unlikely(m.TR >= m.trail_end):
        grow_stack(m, TRAIL_AREA, m.TR, 2)
    return 0


cdef int need_room(Machine* m, size_t cells) except -1 nogil:
    """See that every stack can take more than its margin allows for."""
    m.largest_need = max(m.largest_need, cells)
    if m.H + cells > m.heap_end:
        grow_stack(m, HEAP_AREA, m.H, cells)
    if m.TR + 2 * cells > m.trail_end:
        grow_stack(m, TRAIL_AREA, m.TR, 2 * cells)
    if frames_top(m) + cells > m.frames_end:
        grow_stack(m, FRAME_AREA, frames_top(m), cells)
    if choices_top(m) + cells > m.choices_end:
        grow_stack(m, CHOICE_AREA, choices_top(m), cells)
    return 0


cdef inline int check_stacks(Machine* m) except -1 nogil:
    m.checks += 1
    if m.checks == CHECKS_PER_PACE:
        quicken(m)
    return need_room(m, 0)


cdef void quicken(Machine* m) noexcept nogil:
    """Raise the pace, if the wider margins can be had."""
    cdef size_t pace = min(4 * m.pace, <size_t>(RATIONED_PACE if is_rationed() else FULL_PACE))
    cdef int stack
    if pace <= m.pace:
        return
    for stack in range(HEAP_AREA, AREA_COUNT):
        if not map_up_to(&m.areas[stack], m.areas[stack].mapped + margin_bytes(pace - m.pace)):
            return
    m.pace, m.checks = pace, 0
    find_ends(m)


cdef void trim_stacks(Machine* m) noexcept nogil:
    """Give back what lies far above the tops. Backtracking may return into a large clause, which
    then counts on the room that it asked for."""
    cdef size_t spare = margin_bytes(m.pace) + 16 * m.largest_need + PIECE_BYTES
    trim_area(&m.areas[HEAP_AREA], 8 * (m.collect_at - m.heap) + spare)
    trim_area(&m.areas[TRAIL_AREA], 16 * (m.TR - m.trail) + spare)
    trim_area(&m.areas[FRAME_AREA], 16 * (frames_top(m) - m.frames) + spare)
    trim_area(&m.areas[CHOICE_AREA], 16 * (choices_top(m) - m.choices) + spare)
    find_ends(m)


cdef void shrink_idle_stacks(Machine* m) noexcept nogil:
    m.pace, m.checks, m.fuel, m.ticks, m.largest_need = FIRST_PACE, 0, 0, 0, 0
    m.collect_at = m.H + MINIMUM_NURSERY
    trim_stacks(m)


cdef int need_registers(Store* db, size_t count) except -1 nogil:
    """Any machine may run any clause."""
    cdef Machine* m = db.machines
    if count > db.registers:
        while m != NULL:
            extend_area(&m.areas[REGISTER_AREA], 8 * count)
            m = m.next
        db.registers = count
    return 0


cdef int make_stacks(Machine* m) except -1:
    cdef size_t limit = m.db.limit
    cdef int stack
    while True:  # Smaller stacks are better than none.
        m.areas[REGISTER_AREA].size = 8 * REGISTERS
        m.areas[CONSTRAINED_AREA].size = 8 * CONSTRAINED_CELLS
        for stack in range(HEAP_AREA, AREA_COUNT):
            m.areas[stack].size = limit if stack == HEAP_AREA else limit // 3
            m.areas[stack].size += margin_bytes(FULL_PACE)
        if lay_out(m.areas, AREA_COUNT):
            break
        if limit < margin_bytes(FULL_PACE):
            refused_memory()
        limit //= 2
    m.pace = FIRST_PACE
    cdef bint mapped = map_up_to(&m.areas[REGISTER_AREA], 8 * m.db.registers)
    for stack in range(HEAP_AREA, AREA_COUNT):
        mapped &= map_up_to(&m.areas[stack], margin_bytes(m.pace) + PIECE_BYTES)
    if not mapped:
        free_areas(m.areas, AREA_COUNT, 0)
        refused_memory()
    m.X = <cell*>m.areas[REGISTER_AREA].start
    m.constrained = <cell*>m.areas[CONSTRAINED_AREA].start
    m.heap = <cell*>m.areas[HEAP_AREA].start
    m.trail = <cell*>m.areas[TRAIL_AREA].start
    m.frames = <cell*>m.areas[FRAME_AREA].start
    m.choices = <cell*>m.areas[CHOICE_AREA].start
    find_ends(m)
    return 0
