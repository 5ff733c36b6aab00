# Keeping tables right under assert and retract.
#
# A table that calls an incremental predicate is noted under the ground arguments of that call, and
# one that uses such a table is noted as its dependent. An update discards the tables noted under
# the patterns that the clause matches, and all that depend on them. They are evaluated again when
# next called.

cdef struct Edges:
    uint32_t count
    uint32_t capacity
    uint64_t handles[1]

cdef struct Watch:
    Vector masks  # The sets of ground arguments that calls have had.
    # Each entry is an Edges* and the arguments, 0 where not ground. A free one has no edges, and
    # after that the number of the next.
    Vector entries
    uint32_t free_entry
    Set patterns


cdef inline size_t edges_bytes(size_t capacity) noexcept nogil:
    return sizeof(Edges) + 8 * capacity - 8


cdef inline void free_edges(Store* db, Edges* edges) noexcept nogil:
    if edges != NULL:
        release(db, edges, edges_bytes(edges.capacity))


cdef inline Table* current_table(Store* db, uint64_t handle) noexcept nogil:
    cdef Table* table = table_of(db, handle)
    return table if table != NULL and table.state != RETIRED else NULL


cdef int add_edge(Store* db, Edges** place, Table* dependent) except -1 nogil:
    cdef Edges* edges = place[0]
    cdef uint64_t handle = handle_of(dependent)
    cdef uint64_t* handles
    cdef size_t i, kept = 0
    dependent.changeable = True
    if edges == NULL:
        edges = place[0] = <Edges*>allocate(db, edges_bytes(1))
        edges.capacity = 1
    handles = edges.handles
    if edges.count and handles[edges.count - 1] == handle:
        return 0
    if edges.count == edges.capacity:
        for i in range(edges.count):
            if current_table(db, handles[i]) != NULL:
                handles[kept] = handles[i]
                kept += 1
        edges.count = kept
        if 2 * kept > edges.capacity:
            edges = place[0] = <Edges*>resize(
                db, edges, edges_bytes(edges.capacity), edges_bytes(2 * edges.capacity + 1)
            )
            edges.capacity = 2 * edges.capacity + 1
    (<uint64_t*>edges.handles)[edges.count] = handle
    edges.count += 1
    return 0


cdef inline int depend_on_table(Machine* m, Table* table) except -1 nogil:
    if m.owner.predicate.opaque or table == m.owner:
        return 0
    if table.state == RETIRED:
        discard_table(m.db, m.owner)
    elif table.changeable or table.state == EVALUATING:
        add_edge(m.db, &table.dependents, m.owner)
    return 0


cdef inline void doom(Table* table, uint32_t* doomed) noexcept nogil:
    if table != NULL and not table.doomed:
        table.doomed = True
        table.next_doomed = doomed[0]
        doomed[0] = table.slot


cdef void doom_all(Store* db, Edges* edges, uint32_t* doomed) noexcept nogil:
    """Add the tables of `edges` to a list, and free `edges`."""
    cdef size_t i
    if edges != NULL:
        for i in range(edges.count):
            doom(current_table(db, (<uint64_t*>edges.handles)[i]), doomed)
        free_edges(db, edges)


cdef void discard_doomed(Store* db, uint32_t doomed, bint outdated) noexcept nogil:
    cdef Table* table
    while doomed:
        table = table_at(db, doomed)
        doomed = table.next_doomed
        table.outdated = outdated
        doom_all(db, table.dependents, &doomed)
        table.dependents = NULL
        if table.state == COMPLETE:
            retire_table(db, table)


cdef void discard_table(Store* db, Table* table) noexcept nogil:
    """Retire a table and its dependents. Those under evaluation are retired when they complete."""
    cdef uint32_t doomed = 0
    if table.state == EVALUATING or table.state == COMPLETE:
        doom(table, &doomed)
        discard_doomed(db, doomed, False)


cdef int note_outdated(Machine* m) except -1 nogil:
    """XSB shows an outdated table as it would now be, so for its dialect the calls are kept."""
    cdef Store* db = m.db
    cdef uint32_t slot = db.retired_tables, hash, at, id
    cdef Table* table
    cdef cell goal
    while slot:
        table = table_at(db, slot)
        slot = table.position
        if table.outdated:
            start_thawing(m)
            goal = freeze_alone(m, make2(m, A_COLON, table.predicate.module, table_goal(m, table)))
            set_reserve(db, &db.outdated_set)
            at = hash = mix(0, goal)
            id = set_probe(&db.outdated_set, hash, &at)
            while id and db.outdated.items[id - 1] != goal:
                id = set_probe(&db.outdated_set, hash, &at)
            if not id:
                push(db, &db.outdated, goal)
                set_fill(&db.outdated_set, at, hash, db.outdated.size)
            table.outdated = False
    return 0


cdef void forget_outdated(Store* db) noexcept nogil:
    cdef uint32_t slot = db.retired_tables
    while slot:
        table_at(db, slot).outdated = False
        slot = table_at(db, slot).position
    vector_free(db, &db.outdated)
    set_free(db, &db.outdated_set)


cdef inline cell* watch_entry(Predicate* predicate, uint32_t id) noexcept nogil:
    return predicate.watch.entries.items + <size_t>(id - 1) * (watched_count(predicate) + 1)


cdef inline size_t watched_count(Predicate* predicate) noexcept nogil:
    return max(column_count(&predicate.rows), <size_t>1)


cdef uint32_t probe_pattern(
    Predicate* predicate, cell* pattern, uint32_t hash, uint32_t* at
) noexcept nogil:
    cdef uint32_t id
    while True:
        id = set_probe(&predicate.watch.patterns, hash, at)
        if not id or same_cells(watch_entry(predicate, id) + 1, pattern, watched_count(predicate)):
            return id


cdef int watch_call(Machine* m, Predicate* predicate) except -1 nogil:
    """Note that the owner calls a predicate with the arguments in the registers."""
    cdef Store* db = m.db
    cdef cell pattern[INDEXED_ARGUMENTS]
    cdef size_t i, count = watched_count(predicate)
    cdef cell term, mask = 0
    if m.owner.predicate.opaque:
        return 0
    if predicate.watch == NULL:
        predicate.watch = <Watch*>allocate(db, sizeof(Watch))
    cdef Watch* watch = predicate.watch
    for i in range(count):
        term = deref(m.X[i]) if i < predicate.arity else 0
        if is_pointer(term):
            term = freeze(m, term) if tag(term) != REF and small_ground_fingerprint(db, term) else 0
        pattern[i] = term
        mask |= <cell>(term != 0) << i
    i = 0
    while i < watch.masks.size and watch.masks.items[i] != mask:
        i += 1
    if i == watch.masks.size:
        push(db, &watch.masks, mask)
    set_reserve(db, &watch.patterns)
    cdef uint32_t hash = hash_cells(0, pattern, count), at = hash
    cdef uint32_t id = probe_pattern(predicate, pattern, hash, &at)
    if id:
        return add_edge(db, <Edges**>watch_entry(predicate, id), m.owner)
    cdef Edges* edges = NULL
    reserve(db, &watch.entries, count + 1)
    add_edge(db, &edges, m.owner)
    if watch.free_entry:
        id = watch.free_entry
        watch.free_entry = watch_entry(predicate, id)[1]
    else:
        watch.entries.size += count + 1
        id = watch.entries.size // (count + 1)
    watch_entry(predicate, id)[0] = <cell>edges
    memcpy(watch_entry(predicate, id) + 1, pattern, 8 * count)
    set_fill(&watch.patterns, at, hash, id)
    return 0


cdef void trigger(Store* db, Predicate* predicate, uint32_t id, uint32_t* doomed) noexcept nogil:
    cdef cell* entry = watch_entry(predicate, id)
    cdef Watch* watch = predicate.watch
    set_remove(&watch.patterns, hash_cells(0, entry + 1, watched_count(predicate)), id)
    doom_all(db, <Edges*>entry[0], doomed)
    entry[0] = 0
    entry[1] = watch.free_entry
    watch.free_entry = id


cdef bint may_match(cell* pattern, cell* head, size_t count) noexcept nogil:
    cdef size_t i
    for i in range(count):
        if pattern[i] and pattern[i] != head[i] and not is_open(head[i]):
            return False
    return True


cdef void notify_watchers(Store* db, Predicate* predicate, cell* head) noexcept nogil:
    """A clause with these stored arguments comes or goes."""
    cdef Watch* watch = predicate.watch
    cdef cell pattern[INDEXED_ARGUMENTS]
    cdef size_t i, k, count = watched_count(predicate), columns = column_count(&predicate.rows)
    cdef uint32_t hash, at, id, doomed = 0
    cdef cell* entry
    cdef bint ground = True
    if not watch.patterns.count:
        return
    for i in range(columns):
        ground &= not is_open(head[i])
    if ground:
        for k in range(watch.masks.size):
            for i in range(count):
                pattern[i] = head[i] if watch.masks.items[k] >> i & 1 else 0
            at = hash = hash_cells(0, pattern, count)
            id = probe_pattern(predicate, pattern, hash, &at)
            if id:
                trigger(db, predicate, id, &doomed)
    else:
        for id in range(1, watch.entries.size // (count + 1) + 1):
            entry = watch_entry(predicate, id)
            if entry[0] and may_match(entry + 1, head, columns):
                trigger(db, predicate, id, &doomed)
    discard_doomed(db, doomed, db.remembers_outdated)


cdef void forget_watchers(Store* db, Predicate* predicate) noexcept nogil:
    cdef Watch* watch = predicate.watch
    cdef size_t id
    if watch == NULL:
        return
    for id in range(1, watch.entries.size // (watched_count(predicate) + 1) + 1):
        free_edges(db, <Edges*>watch_entry(predicate, id)[0])
    vector_free(db, &watch.masks)
    vector_free(db, &watch.entries)
    set_free(db, &watch.patterns)
    release(db, watch, sizeof(Watch))
    predicate.watch = NULL
