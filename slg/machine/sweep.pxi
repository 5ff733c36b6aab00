# Freeing what is shared between machines: retired clauses and tables, atoms and interned terms.
#
# The search for references is conservative: any word of the store or of a stack that looks like
# one counts. It runs only at a safe point of the outermost machine, when C code holds no term.

cdef enum:
    MINIMUM_RETIRED = 1 << 18  # In bytes, like the next.
    MINIMUM_INTERNED = 1 << 22

ctypedef void (*Visitor)(Store* db, cell* words, size_t count, void* state) noexcept nogil


cdef void visit_stacks(Store* db, Visitor visit, void* state) noexcept nogil:
    cdef Machine* m = db.machines
    cdef Consumer* consumer
    cdef size_t i
    while m != NULL:
        if m.busy:
            visit(db, <cell*>&m.CP, 1, state)
            visit(db, m.frames, frames_top(m) - m.frames, state)
            visit(db, m.choices, choices_top(m) - m.choices, state)
            for i in range(m.schedule.consumers.size):
                consumer = <Consumer*>m.schedule.consumers.items[i]
                visit(db, consumer.image, consumer.size, state)
        m = m.next


cdef int order_addresses(const void* a, const void* b) noexcept nogil:
    return ((<cell*>a)[0] > (<cell*>b)[0]) - ((<cell*>a)[0] < (<cell*>b)[0])


cdef void note_running(Store* db, cell* words, size_t count, void* state) noexcept nogil:
    """Set the low bit of each retired clause that a word points into. They are sorted."""
    cdef cell* clauses = db.retired_clauses.items
    cdef size_t i, low, high, middle
    for i in range(count):
        low = 0
        high = db.retired_clauses.size if words[i] >= clauses[0] else 0
        while low < high:
            middle = (low + high) // 2
            if clauses[middle] <= words[i]:
                low = middle + 1
            else:
                high = middle
        if low and words[i] - clauses[low - 1] < (<Clause*>address(clauses[low - 1])).size:
            clauses[low - 1] |= 1


cdef void sweep_clauses(Store* db) noexcept nogil:
    cdef Vector* retired = &db.retired_clauses
    cdef size_t i, count = retired.size
    cdef Clause* clause
    if not count:
        return
    qsort(retired.items, count, 8, order_addresses)
    visit_stacks(db, note_running, NULL)
    retired.size = 0
    for i in range(count):
        clause = <Clause*>address(retired.items[i])
        if retired.items[i] & 1:
            put(retired, <cell>clause)
        else:
            release(db, clause, clause.size)


cdef void sweep_tables(Store* db) noexcept nogil:
    cdef Machine* m = db.machines
    cdef Choice* choice
    cdef Table* table
    cdef uint32_t slot = db.retired_tables
    while m != NULL:
        choice = m.B if m.busy else NULL
        while choice != NULL:
            if choice.alternative == stub(RETRY_ANSWERS):
                table = <Table*>choice.subject
                table.being_read = table.state == RETIRED
            choice = choice.previous
        m = m.next
    db.retired_tables = 0
    while slot:
        table = table_at(db, slot)
        slot = table.position
        if table.being_read:
            table.being_read = False
            table.position = db.retired_tables
            db.retired_tables = table.slot
        else:
            free_table(db, table)


cdef struct Marks:
    uint64_t* atoms
    uint64_t* pool


cdef void note_terms(Store* db, cell* words, size_t count, void* state) noexcept nogil:
    cdef Marks* marks = <Marks*>state
    cdef size_t i
    cdef cell word
    for i in range(count):
        word = words[i]
        if word - <cell>db.pool < 8 * db.pool_top:
            bit_set(marks.pool, address(word) - db.pool)
        elif (tag(word) == ATOM or tag(word) == HEAD) and <uint32_t>word >> 3 < db.atom_count:
            bit_set(marks.atoms, <uint32_t>word >> 3)


cdef inline cell pool_object(Store* db, uint32_t id) noexcept nogil:
    return tagged(db.pool + id, db.pool[id - 1] >> 32 & 7)


cdef int note_in_parts(Store* db, cell* words, size_t count, Marks* marks) except -1 nogil:
    cdef size_t part
    while count:
        poll(db)
        part = min(count, <size_t>1 << 18)
        note_terms(db, words, part, marks)
        words += part
        count -= part
    return 0


cdef int mark_subterms(Machine* m, Marks* marks) except -1 nogil:
    cdef Store* db = m.db
    cdef size_t at, i, base = m.work.size
    cdef uint32_t id
    cdef cell term, part
    for at in range(<size_t>db.pool_set.mask + 1):
        poll_at(db, at)
        id = db.pool_set.slots[at]
        if id and bit_test(marks.pool, id):
            push(db, &m.work, pool_object(db, id))
        while m.work.size > base:
            term = pop(&m.work)
            if tag(term) == BOX:
                continue
            for i in range(arity_of(term)):
                part = arguments(term)[i]
                if is_pointer(part) and not bit_test(marks.pool, address(part) - db.pool):
                    push(db, &m.work, part)
            note_terms(db, address(term), node_words(term), marks)
    return 0


cdef int drop_unmarked(Store* db, Set* members, uint64_t* marks) except -1 nogil:
    """Terms must all go at once: one that stayed could be found again, without its parts."""
    cdef size_t at = 0, words
    cdef uint32_t id
    cdef cell** free_list
    while at <= members.mask:
        if members == &db.atom_set:
            poll_at(db, at)
        id = members.slots[at]
        if not id or bit_test(marks, id):
            at += 1
            continue
        set_remove(members, members.slots[at] >> 32, id)
        if members == &db.atom_set:
            release(db, db.atoms[id].text, db.atoms[id].size + 1)
            db.atoms[id].text = NULL
            db.atoms[id].size = db.free_atom
            db.free_atom = id
        else:
            words = node_words(pool_object(db, id)) + 1
            free_list = pool_free_list(db, words)
            db.pool[id - 1] = <cell>free_list[0]
            db.pool[id] = words
            free_list[0] = db.pool + id - 1
            db.spare += 8 * words
    return 0


cdef int note_heaps(Store* db, Marks* marks) except -1 nogil:
    cdef Machine* m = db.machines
    while m != NULL:
        if m.busy:
            note_terms(db, m.X, MAX_ARITY + 1, marks)
            note_in_parts(db, m.constrained, m.constrained_top - m.constrained, marks)
            note_in_parts(db, m.heap, m.H - m.heap, marks)
            note_in_parts(db, m.trail, m.TR - m.trail, marks)
        m = m.next
    return 0


cdef int sweep_interned(Machine* m) except -1 nogil:
    cdef Store* db = m.db
    cdef size_t id, atom_bytes = bit_bytes(db.atom_count)
    cdef size_t size = atom_bytes + bit_bytes(db.pool_top)
    cdef Atom* atom
    cdef Marks marks
    cdef Block* block = db.blocks
    marks.atoms = <uint64_t*>allocate(db, size)
    marks.pool = marks.atoms + atom_bytes // 8
    try:
        while block != NULL:
            note_in_parts(db, <cell*>(block + 1), block.size // 8, &marks)
            block = block.next
        note_terms(db, <cell*>db, sizeof(Store) // 8, &marks)
        visit_stacks(db, note_terms, &marks)
        note_heaps(db, &marks)
        mark_subterms(m, &marks)
        for id in range(1, db.atom_count):
            poll_at(db, id)
            atom = &db.atoms[id]
            if (
                id <= db.fixed_atoms
                or atom.priority[PREFIX] | atom.priority[INFIX] | atom.priority[POSTFIX]
                or atom.mutates
            ):
                bit_set(marks.atoms, id)
        drop_unmarked(db, &db.pool_set, marks.pool)
        drop_unmarked(db, &db.atom_set, marks.atoms)
    finally:
        release(db, marks.atoms, size)
    return 0


cdef int sweep(Machine* m, bint everything) except -1 nogil:
    """Sweep what has grown enough to pay for it."""
    cdef Store* db = m.db
    if db.nesting > 1:
        return 0
    if everything or db.retired_bytes > MINIMUM_RETIRED + db.retired_threshold:
        sweep_clauses(db)
        if db.remembers_outdated:
            note_outdated(m)
        sweep_tables(db)
        db.retired_bytes = 0
        db.retired_threshold = stack_bytes(m) // 4
    if everything or db.interned_bytes > MINIMUM_INTERNED + db.interned_threshold:
        sweep_interned(m)
        db.interned_bytes = db.wanted = 0
        db.interned_threshold = db.used // 2 + stack_bytes(m)
    return 0


cdef void make_room(Store* db) noexcept nogil:
    """A query has run out of memory. If tables may be why, later queries must not fail too."""
    if db.nesting:
        return
    finish_abandoning(db)
    sweep_tables(db)
    if db.refused or live_bytes(db) > db.limit // 2:
        abolish_tables(db, NULL)
        sweep_tables(db)
    db.interned_threshold = 0
    db.interned_bytes += MINIMUM_INTERNED + 1  # The next safe point will sweep the rest.
