# Tables: one for each call, up to renaming, with the values that each answer gives its variables.
#
# Tables live in numbered slots that never move. A *handle* is a slot and the serial number of its
# present use, so a reference that outlives its table is seen to be stale. A discarded table is
# *retired*: no call finds it, but it can be read until `sweep` sees that nothing is reading it.

cdef enum:
    CHUNK_TABLES = 256
    SHORT_KEY = 2

cdef enum:  # The states of a table.
    FREE = 0
    EVALUATING
    COMPLETE
    RETIRED

cdef struct Table:  # What a call reads is in the first 64 bytes; see `prefetch_table`.
    Predicate* predicate
    cell short_key[SHORT_KEY]  # See `table_key`.
    uint8_t state
    uint8_t settled  # Ground and unconditionally true: nothing more to learn.
    uint8_t plain  # Its answers are all ground and have no compound.
    uint8_t changeable  # It depends on an incremental predicate.
    uint32_t position  # In the schedule while evaluating; the next slot while on a list.
    uint32_t count
    uint32_t width
    Support** supports  # NULL while every answer is unconditional; else one for each.
    cell* answers  # Rows of `width` stored terms. A ground call keeps its supports here instead.
    uint32_t slot
    uint32_t serial
    uint32_t capacity
    uint32_t hash
    uint32_t next_doomed
    uint8_t doomed  # An update has outdated it.
    uint8_t being_read
    uint8_t outdated  # Doomed by an update, and not yet noted in Store.outdated.
    Edges* dependents
    Rows* lookup  # The answers again, indexed, for calls that this one subsumes.

cdef struct Literal:
    uint64_t table  # A handle.
    cell which  # The number of an answer, NEGATED, or the stored test of an external literal.

# One derivation of a conditional answer. If it used answers that are not ground, one more literal
# at the end of its capacity holds a stored term: for each of those, and last for the head, the list
# of the values of the call's variables. The bits from 32 up of such an answer's number say which.
cdef struct Support:
    Support* next
    uint32_t count
    uint32_t capacity
    Literal literals[1]

cdef cell NEGATED = small_int(-1)
cdef Support* REFUTED = <Support*>1  # In place of the supports of an answer that is no longer one.


cdef inline Table* table_at(Store* db, uint32_t slot) noexcept nogil:
    return <Table*>db.table_chunks.items[slot // CHUNK_TABLES] + slot % CHUNK_TABLES


cdef inline void prefetch_table(Table* table) noexcept nogil:
    prefetch(table)
    prefetch(&table.serial)


cdef inline cell* table_key(Table* table) noexcept nogil:
    """The stored arguments of the call. A long key is a block of its own."""
    if table.predicate.arity > SHORT_KEY:
        return <cell*>table.short_key[0]
    return table.short_key


cdef inline uint64_t handle_of(Table* table) noexcept nogil:
    return <uint64_t>table.serial << 32 | table.slot


cdef inline Table* table_of(Store* db, uint64_t handle) noexcept nogil:
    """The table, or NULL if it has been freed."""
    cdef Table* table = table_at(db, <uint32_t>handle)
    return table if table.serial == handle >> 32 else NULL


cdef inline uint32_t hash_cells(uint64_t state, cell* cells, size_t count) noexcept nogil:
    cdef size_t i
    for i in range(count):
        state = mix(state, cells[i])
    return state


cdef inline uint32_t call_hash(Predicate* predicate, cell* key) noexcept nogil:
    return hash_cells(<cell>predicate << 16, key, predicate.arity)


cdef inline Table* probe_table(
    Store* db, Predicate* predicate, cell* key, uint32_t hash, uint32_t* at
) noexcept nogil:
    cdef uint32_t slot
    cdef Table* table
    while True:
        slot = set_probe(&db.table_set, hash, at)
        if not slot:
            return NULL
        table = table_at(db, slot)
        prefetch_table(table)
        if table.predicate == predicate and same_cells(table_key(table), key, predicate.arity):
            if not discard_if_abandoned(db, table):
                return table
            at[0] = hash


cdef Table* new_table(
    Store* db, Predicate* predicate, cell* key, size_t width, uint32_t hash, uint32_t at
) except NULL nogil:
    """Add a table at the place that `probe_table` found."""
    if not db.free_table and db.table_slots + 1 >= db.table_chunks.size * CHUNK_TABLES:
        reserve(db, &db.table_chunks, 1)
        put(&db.table_chunks, <cell>allocate(db, CHUNK_TABLES * sizeof(Table)))
    cdef cell* copy = NULL
    cdef Table* table
    cdef size_t i
    if predicate.arity > SHORT_KEY:
        copy = <cell*>allocate(db, 8 * predicate.arity)
    if db.free_table:
        table = table_at(db, db.free_table)
        db.free_table = table.position
        db.spare -= sizeof(Table)
    else:
        db.table_slots += 1
        table = table_at(db, db.table_slots)
        table.slot = db.table_slots
    table.predicate = predicate
    table.short_key[0] = <cell>copy
    copy = table_key(table)
    for i in range(predicate.arity):
        copy[i] = key[i]
    table.width = width
    table.hash = hash
    table.state = EVALUATING
    table.plain = True
    set_fill(&db.table_set, at, hash, table.slot)
    return table


cdef inline size_t support_bytes(size_t count) noexcept nogil:
    return sizeof(Support) + (count - 1) * sizeof(Literal)


cdef void replace_supports(Store* db, Table* table, size_t index, Support* by) noexcept nogil:
    """Make an answer unconditional (NULL) or REFUTED."""
    cdef Support* support = table.supports[index]
    cdef Support* next
    while support > REFUTED:
        next = support.next
        release(db, support, support_bytes(support.capacity))
        support = next
    table.supports[index] = by


cdef void retire_table(Store* db, Table* table) noexcept nogil:
    set_remove(&db.table_set, table.hash, table.slot)
    table.state = RETIRED
    table.position = db.retired_tables
    db.retired_tables = table.slot
    db.answer_count -= table.count
    db.retired_bytes += sizeof(Table) + 8 * <size_t>table.capacity * (table.width + 1)


cdef size_t retired_count(Store* db) noexcept nogil:
    cdef size_t count = 0
    cdef uint32_t slot = db.retired_tables
    while slot:
        count += 1
        slot = table_at(db, slot).position
    return count


cdef void free_table(Store* db, Table* table) noexcept nogil:
    cdef uint32_t i, slot = table.slot, serial = (table.serial + 1) & 0xFFFFFFF
    if table.supports != NULL:
        for i in range(table.count):
            replace_supports(db, table, i, NULL)
    if table.lookup != NULL:
        free_rows(db, table.lookup)
        release(db, table.lookup, sizeof(Rows))
    free_edges(db, table.dependents)
    if table.width:
        release(db, table.supports, 8 * <size_t>table.capacity)
        release(db, table.answers, 8 * <size_t>table.capacity * table.width)
    if table.predicate.arity > SHORT_KEY:
        release(db, table_key(table), 8 * table.predicate.arity)
    memset(table, 0, sizeof(Table))
    table.slot = slot
    table.serial = serial
    table.position = db.free_table
    db.free_table = slot
    db.spare += sizeof(Table)


cdef void abolish_tables(Store* db, Predicate* predicate) noexcept nogil:
    """Discard the tables of a predicate, or all; one under evaluation goes when it completes."""
    cdef uint32_t slot
    cdef size_t i
    if predicate == NULL and db.remembers_outdated:
        forget_outdated(db)
    if not db.table_set.count:
        return
    for slot in range(1, db.table_slots + 1):
        if predicate == NULL or table_at(db, slot).predicate == predicate:
            discard_table(db, table_at(db, slot))
    if predicate == NULL and db.any_incremental:
        for i in range(db.predicates.size):
            forget_watchers(db, <Predicate*>db.predicates.items[i])


cdef inline cell* answer_row(Table* table, size_t index) noexcept nogil:
    return table.answers + index * table.width


cdef inline Support* supports_of(Table* table, size_t index) noexcept nogil:
    return NULL if table.supports == NULL else table.supports[index]


cdef cell table_goal(Machine* m, Table* table) except 0 nogil:
    """The call of a table, with the variables that `m.variables` holds or else new ones."""
    cdef Predicate* predicate = table.predicate
    cdef size_t i
    if not predicate.arity:
        return functor_name(predicate.functor)
    cdef cell goal = new_compound(m, functor_name(predicate.functor), predicate.arity)
    for i in range(predicate.arity):
        arguments(goal)[i] = thaw(m, table_key(table)[i], False)
    return goal


cdef cell answer_goal(Machine* m, Table* table, size_t index) except 0 nogil:
    """An answer, as an instance of the call."""
    cdef size_t i, base = m.values.size
    start_thawing(m)
    for i in range(table.width):
        push(m.db, &m.values, unwrapped(m, thaw(m, answer_row(table, index)[i], False)))
    start_thawing(m)
    for i in range(table.width):
        push(m.db, &m.variables, m.values.items[base + i])
    m.values.size = base
    return table_goal(m, table)
