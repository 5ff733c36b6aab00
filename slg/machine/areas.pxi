# Memory that grows in place: the stacks, and the pool of interned terms.
#
# These cannot move, but to reserve all that they might need would count against `ulimit -v`. So
# they are laid out, far apart, in a *window* of addresses that the system does not use unasked, and
# are mapped piece by piece. Nothing is ever mapped over: if a piece is taken, growing fails. Where
# there is no such window, or it is full, the whole range is reserved.
#
# The window and the ceiling belong to the process, and so are shared by its engines.

cdef extern from * nogil:
    """
    #ifdef __GLIBC__
    #include <malloc.h>
    #else
    #define malloc_trim(pad) 0
    #endif
    """
    int malloc_trim(size_t)

cdef enum:
    PIECE_BYTES = 1 << 16  # A multiple of the size of a page.
    LOT_BITS = 30  # The window is given out in lots of 1 GiB.
    FIRST_LOT = 32 << 10
    LOT_COUNT = 48 << 10

cdef struct Area:
    char* start
    size_t size  # In bytes, like the next.
    size_t mapped
    bint in_window

cdef uint8_t lot_is_taken[LOT_COUNT]  # Guarded by the interpreter lock, like the next.
cdef size_t next_lot = 0

cdef size_t ceiling = 0  # The resident bytes at which the process would be killed; 0 for none.
cdef size_t unmeasured = 0  # Taken since those were last read. A lost update does no harm.


def set_ceiling(size_t size):
    global ceiling
    ceiling = size


cdef bint is_rationed() noexcept nogil:
    """Does address space count even where it is not touched?"""
    cdef rlimit addresses, data
    getrlimit(RLIMIT_AS, &addresses)
    getrlimit(RLIMIT_DATA, &data)
    return addresses.rlim_cur != RLIM_INFINITY or data.rlim_cur != RLIM_INFINITY


cdef size_t resident_bytes() noexcept nogil:
    """Those that no file backs; 0 where the system does not tell."""
    cdef unsigned long resident = 0, shared = 0
    cdef FILE* figures = fopen("/proc/self/statm", "r")
    if figures != NULL:
        if fscanf(figures, "%*s %lu %lu", &resident, &shared) != 2:
            resident = shared = 0
        fclose(figures)
    return (resident - shared) * sysconf(_SC_PAGESIZE)


cdef bint is_below_ceiling(size_t size) noexcept nogil:
    """May the process take `size` more bytes? A small request may come closer, so that a full
    engine can still be emptied."""
    global unmeasured
    unmeasured += size
    if not ceiling or unmeasured < ceiling // 256:
        return True
    cdef size_t most = ceiling - ceiling // (8 if size > PIECE_BYTES else 12)
    if resident_bytes() + size > most:
        malloc_trim(0)
        if resident_bytes() + size > most:
            return False
    unmeasured = 0
    return True


cdef inline size_t whole_pieces(size_t size) noexcept nogil:
    return (size + PIECE_BYTES - 1) & ~<size_t>(PIECE_BYTES - 1)


cdef char* map_zeros(char* place, size_t size) noexcept nogil:
    """Memory that costs only where it is touched, at `place` unless that is NULL; or else NULL."""
    cdef void* start = mmap(
        place, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0
    )
    if start == MAP_FAILED:
        return NULL
    if place != NULL and start != <void*>place:
        munmap(start, size)
        return NULL
    return <char*>start


cdef size_t lots_for(Area* areas, size_t count) noexcept nogil:
    cdef size_t i, size = 0
    for i in range(count):
        size += areas[i].size
    return (size >> LOT_BITS) + 1


cdef char* take_lots(size_t count) noexcept:
    """Go round the window, so that a lot is used again long after it was unmapped."""
    global next_lot
    cdef size_t _, run = 0
    cdef char* start
    for _ in range(LOT_COUNT + count):
        if next_lot == LOT_COUNT:
            next_lot = run = 0
        run = 0 if lot_is_taken[next_lot] else run + 1
        next_lot += 1
        if run == count:
            start = <char*>((FIRST_LOT + next_lot - count) << LOT_BITS)
            if map_zeros(start, PIECE_BYTES) == NULL:
                break
            munmap(start, PIECE_BYTES)
            memset(&lot_is_taken[next_lot - count], True, count)
            return start
    return NULL


cdef bint lay_out(Area* areas, size_t count) noexcept:
    """Find ascending places for areas whose sizes are set."""
    cdef size_t i, size = 0
    for i in range(count):
        areas[i].size = whole_pieces(areas[i].size)
        size += areas[i].size
    cdef char* start = take_lots(lots_for(areas, count))
    cdef bint in_window = start != NULL
    if not in_window:
        start = map_zeros(NULL, size)
        if start == NULL:
            return False
    for i in range(count):
        areas[i] = Area(start, areas[i].size, 0 if in_window else areas[i].size, in_window)
        start += areas[i].size
    return True


cdef bint map_up_to(Area* area, size_t size) noexcept nogil:
    size = min(whole_pieces(size), area.size)
    if size > area.mapped:
        if map_zeros(area.start + area.mapped, size - area.mapped) == NULL:
            return False
        area.mapped = size
    return True


cdef int extend_area(Area* area, size_t size) except -1 nogil:
    """Make its first `size` bytes usable, and if possible some more."""
    if size <= area.mapped:
        return 0
    if size > area.size:
        out_of_memory()
    cdef size_t extra = min(size // 4, ceiling // 64) if ceiling else size // 4
    if not is_below_ceiling(size + extra - area.mapped):
        refused_memory()
    if not map_up_to(area, size + extra) and not map_up_to(area, size):
        refused_memory()
    return 0


cdef void trim_area(Area* area, size_t size) noexcept nogil:
    size = whole_pieces(size)
    if area.in_window and size < area.mapped:
        munmap(area.start + size, area.mapped - size)
        area.mapped = size


cdef void* unmap_slowly(void* start) noexcept nogil:
    """In pieces, since the other threads cannot map memory during one. `start` holds the size."""
    cdef size_t size = (<size_t*>start)[0], done = 0, piece
    while done < size:
        piece = min(size - done, <size_t>QUICK_TO_FREE // 4)
        munmap(<char*>start + done, piece)
        done += piece
    return NULL


cdef void free_areas(Area* areas, size_t count, size_t touched) noexcept:
    """Give back what `lay_out` found, of which about `touched` bytes were used."""
    cdef size_t i
    for i in range(count):
        if areas[i].mapped > QUICK_TO_FREE and touched > QUICK_TO_FREE:
            (<size_t*>areas[i].start)[0] = areas[i].mapped
            if in_background(unmap_slowly, areas[i].start):
                continue
        if areas[i].mapped:
            munmap(areas[i].start, areas[i].mapped)
    if areas[0].in_window:
        i = (<size_t>areas[0].start >> LOT_BITS) - FIRST_LOT
        memset(&lot_is_taken[i], False, lots_for(areas, count))
