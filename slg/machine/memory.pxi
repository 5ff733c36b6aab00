# Memory that a Store owns, and the containers built on it.
#
# Everything comes from `allocate`, so the limit sees it, dropping the store frees it, and the
# sweep of atoms and interned terms finds every cell kept in it. A failed allocation raises
# MemoryError and changes nothing: grow first, then update.

cdef enum:
    SLAB_BYTES = 32 * 1024
    LARGEST_SMALL = 16 * SIZE_CLASSES
    QUICK_TO_FREE = 1 << 27


class LimitReached(MemoryError):
    """The engine's own limit was reached. A plain MemoryError is a refusal by the system."""


cdef int out_of_memory() except -1 with gil:
    raise LimitReached


cdef int refused_memory() except -1 with gil:
    raise MemoryError


cdef inline size_t live_bytes(Store* db) noexcept nogil:
    return db.used - db.spare


cdef inline bint has_room(Store* db, size_t size, bint lasting) noexcept nogil:
    """What is large or lasting leaves a reserve, so that a full store can still be emptied. What is
    on a free list serves only its own kind, and so counts against a higher limit."""
    if size > db.limit:
        return False
    if lasting or size > SLAB_BYTES:
        size += (db.limit // 32 + 2 * SLAB_BYTES) << lasting
    return live_bytes(db) + size <= db.limit and db.used + size <= 2 * db.limit


cdef inline int charge(Store* db, size_t size) except -1 nogil:
    return 0 if has_room(db, size, False) else out_of_memory()


cdef void* link_block(Store* db, Block* block, size_t size) noexcept nogil:
    block.size = size
    block.previous = NULL
    block.next = db.blocks
    if db.blocks != NULL:
        db.blocks.previous = block
    db.blocks = block
    db.used += size
    return block + 1


cdef void unlink_block(Store* db, Block* block) noexcept nogil:
    if block.previous != NULL:
        block.previous.next = block.next
    else:
        db.blocks = block.next
    if block.next != NULL:
        block.next.previous = block.previous
    db.used -= block.size


cdef void* allocate_block(Store* db, size_t size) except NULL nogil:
    charge(db, size)
    cdef Block* block = <Block*>calloc(1, sizeof(Block) + size) if is_below_ceiling(size) else NULL
    if block == NULL:
        refused_memory()
    return link_block(db, block, size)


cdef int count_allocation(Store* db) except -1 nogil:
    db.allocations_left -= 1
    return 0 if db.allocations_left else out_of_memory()


cdef inline void* allocate(Store* db, size_t size) except NULL nogil:
    """Return `size` zeroed bytes, where `size` is not 0."""
    if unlikely(db.allocations_left):
        count_allocation(db)
    if size > LARGEST_SMALL:
        return allocate_block(db, size)
    cdef size_t size_class = (size + 15) >> 4
    cdef void* found = db.free_blocks[size_class]
    if found != NULL:
        db.free_blocks[size_class] = (<void**>found)[0]
        (<void**>found)[0] = NULL
        db.spare -= size_class << 4
        return found
    size = size_class << 4
    if db.slab_left < size:
        db.slab = <char*>allocate_block(db, SLAB_BYTES)
        db.slab_left = SLAB_BYTES
    found = db.slab
    db.slab += size
    db.slab_left -= size
    return found


cdef void* free_slowly(void* block) noexcept nogil:
    """Give back its pages in pieces first, since the other threads cannot map memory during one."""
    cdef size_t piece = QUICK_TO_FREE // 4
    cdef size_t at = (<size_t>block + sizeof(Block) + piece) & ~(piece - 1)
    while at + piece <= <size_t>block + (<Block*>block).size:
        madvise(<void*>at, piece, MADV_DONTNEED)
        at += piece
    free(block)
    return NULL


cdef inline void free_block(Block* block) noexcept nogil:
    if block.size <= QUICK_TO_FREE or not in_background(free_slowly, block):
        free(block)


cdef bint in_background(void* (*work)(void*) noexcept nogil, void* memory) noexcept nogil:
    """Freeing gigabytes takes the system a while, so that is left to a thread if one starts.
    Under a limit of the system's, the next query may need that memory at once."""
    cdef pthread_t thread
    if is_rationed() or 0 < ceiling < 2 * resident_bytes():
        return False
    if pthread_create(&thread, NULL, work, memory):
        return False
    pthread_detach(thread)
    return True


cdef void release(Store* db, void* memory, size_t size) noexcept nogil:
    """Give back what `allocate` returned for `size`. NULL is allowed."""
    if memory == NULL:
        return
    if size > LARGEST_SMALL:
        unlink_block(db, <Block*>memory - 1)
        free_block(<Block*>memory - 1)
        return
    cdef size_t size_class = (size + 15) >> 4
    memset(memory, 0, size_class << 4)
    (<void**>memory)[0] = db.free_blocks[size_class]
    db.free_blocks[size_class] = memory
    db.spare += size_class << 4


cdef void* resize(Store* db, void* memory, size_t size, size_t new_size) except NULL nogil:
    """Move to a block of `new_size`. What it gains is not zeroed."""
    cdef Block* block
    cdef void* moved
    if size <= LARGEST_SMALL or new_size <= LARGEST_SMALL:
        moved = allocate(db, new_size)
        if size:
            memcpy(moved, memory, min(size, new_size))
            release(db, memory, size)
        return moved
    if unlikely(db.allocations_left):
        count_allocation(db)
    if new_size > size:
        charge(db, new_size - size)
        if not is_below_ceiling(new_size - size):
            refused_memory()
    block = <Block*>memory - 1
    unlink_block(db, block)
    moved = realloc(block, sizeof(Block) + new_size)
    if moved == NULL:
        link_block(db, block, size)
        refused_memory()
    return link_block(db, <Block*>moved, new_size)


cdef void release_everything(Store* db) noexcept nogil:
    while db.blocks != NULL:
        release(db, db.blocks + 1, db.blocks.size)


cdef int vector_grow(Store* db, Vector* vector, size_t extra) except -1 nogil:
    cdef size_t capacity = max(vector.size + extra, vector.capacity + vector.capacity // 2 + 8)
    vector.items = <cell*>resize(db, vector.items, 8 * vector.capacity, 8 * capacity)
    vector.capacity = capacity
    return 0


cdef inline int reserve(Store* db, Vector* vector, size_t extra) except -1 nogil:
    """Make room for `extra` more items. May move them: hold indices, not pointers."""
    if vector.capacity - vector.size < extra:
        vector_grow(db, vector, extra)
    return 0


cdef inline void put(Vector* vector, cell item) noexcept nogil:
    """Push into room that `reserve` made."""
    vector.items[vector.size] = item
    vector.size += 1


cdef inline int push(Store* db, Vector* vector, cell item) except -1 nogil:
    reserve(db, vector, 1)
    put(vector, item)
    return 0


cdef inline cell pop(Vector* vector) noexcept nogil:
    vector.size -= 1
    return vector.items[vector.size]


cdef void vector_free(Store* db, Vector* vector) noexcept nogil:
    release(db, vector.items, 8 * vector.capacity)
    memset(vector, 0, sizeof(Vector))


cdef inline int buffer_reserve(Store* db, Buffer* buffer, size_t extra) except -1 nogil:
    cdef size_t capacity
    if buffer.capacity - buffer.size < extra:
        capacity = max(buffer.size + extra, 2 * buffer.capacity + 256)
        buffer.data = <char*>resize(db, buffer.data, buffer.capacity, capacity)
        buffer.capacity = capacity
    return 0


cdef inline int buffer_append(
    Store* db, Buffer* buffer, const char* data, size_t size
) except -1 nogil:
    if size:
        buffer_reserve(db, buffer, size)
        memcpy(buffer.data + buffer.size, data, size)
        buffer.size += size
    return 0


cdef void buffer_free(Store* db, Buffer* buffer) noexcept nogil:
    release(db, buffer.data, buffer.capacity)
    memset(buffer, 0, sizeof(Buffer))


cdef int set_grow(Store* db, Set* members) except -1 nogil:
    cdef size_t i, at, size = 2 * (<size_t>members.mask + 1) if members.slots != NULL else 8
    if size > <size_t>1 << 32:
        out_of_memory()
    if not has_room(db, 8 * size, False) and members.count < members.mask - (members.mask >> 3):
        db.wanted = 8 * size  # That stops new clauses, while a query can still name a new atom.
        return 0
    cdef uint64_t* slots = <uint64_t*>allocate(db, 8 * size)
    try:
        for i in range(size // 2 if members.slots != NULL else 0):
            poll_at(db, i)
            if members.slots[i]:
                at = members.slots[i] >> 32 & (size - 1)
                while slots[at]:
                    at = (at + 1) & (size - 1)
                slots[at] = members.slots[i]
        members.slots, slots = slots, members.slots
        members.mask = size - 1
        size //= 2
    finally:
        release(db, slots, 8 * size)
    return 0


cdef inline int set_reserve(Store* db, Set* members) except -1 nogil:
    """Make room for one more member. Call it before probing for a place."""
    if members.count >= members.mask - (members.mask >> 2) - (members.mask >> 4):
        set_grow(db, members)
    return 0


cdef inline uint32_t set_probe(Set* members, uint32_t hash, uint32_t* at) noexcept nogil:
    """Return the next id with this hash, or 0 with `at` on a free slot. Start `at` at `hash`."""
    cdef uint64_t slot
    while True:
        at[0] &= members.mask
        slot = members.slots[at[0]]
        if slot == 0:
            return 0
        at[0] += 1
        if slot >> 32 == hash:
            return <uint32_t>slot


cdef inline void set_fill(Set* members, uint32_t at, uint32_t hash, uint32_t id) noexcept nogil:
    members.slots[at] = <uint64_t>hash << 32 | id
    members.count += 1


cdef void set_remove(Set* members, uint32_t hash, uint32_t id) noexcept nogil:
    """Remove a member, and close the gap that it leaves."""
    cdef uint32_t mask = members.mask, gap = hash & mask, at
    while <uint32_t>members.slots[gap] != id:
        gap = (gap + 1) & mask
    at = (gap + 1) & mask
    while members.slots[at]:
        if (at - (members.slots[at] >> 32)) & mask >= (at - gap) & mask:
            members.slots[gap] = members.slots[at]
            gap = at
        at = (at + 1) & mask
    members.slots[gap] = 0
    members.count -= 1


cdef void set_free(Store* db, Set* members) noexcept nogil:
    release(db, members.slots, 8 * (<size_t>members.mask + 1))
    memset(members, 0, sizeof(Set))


cdef inline bint bit_test(uint64_t* bits, size_t index) noexcept nogil:
    return bits[index >> 6] >> (index & 63) & 1


cdef inline void bit_set(uint64_t* bits, size_t index) noexcept nogil:
    bits[index >> 6] |= <uint64_t>1 << (index & 63)


cdef inline void bit_clear(uint64_t* bits, size_t index) noexcept nogil:
    bits[index >> 6] &= ~(<uint64_t>1 << (index & 63))


cdef inline size_t bit_bytes(size_t count) noexcept nogil:
    """The size of a bitmap that has a bit at index `count`."""
    return 8 * (count // 64 + 1)
