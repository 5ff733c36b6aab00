# The well-founded model of the conditional answers of a component, found when it completes.
#
# The answers are *atoms* and their supports *rules*. Counters propagate what is decided: a rule
# with no literal left makes its head true, and an atom with no rule left is false. Besides, every
# undecided atom keeps a *source*: a rule whose positive literals all have sources, without a
# cycle. When that rule dies, only the atoms that rested on it look for another, and those that find
# none are an unfounded set. So chains and cycles take linear time.
#
# An external literal is an atom with a test in place of rules. It is true once the test holds of
# the true answers of its table, and has a source while it holds of the answers that have one. Its
# first further argument says whether the answers that it is given are all true.

cdef enum:  # The value of an atom. A literal may also be ALWAYS_UNDEFINED, or an atom's number.
    UNKNOWN = 0
    IS_TRUE = -1
    IS_FALSE = -2
    ALWAYS_UNDEFINED = -3

cdef enum:
    NO_SOURCE = 0
    OWN_SOURCE = -1  # Of an atom that is true, or external.

cdef struct Node:  # An atom; they count from 1, as do rules and uses.
    int32_t value
    int32_t source
    uint32_t first_rule  # Its rules are consecutive.
    uint32_t rule_count
    uint32_t live_rules
    uint32_t uses
    uint32_t table  # The position of its table; for an external literal, of the one it reads.
    uint32_t next_reader  # The next external literal on that table.
    cell test
    Table* owner  # Of the support in which an external literal stands.
    uint8_t truth_due  # It is among `truth_tests`.
    uint8_t source_due
    uint8_t used_positively

cdef struct Rule:
    uint32_t head
    uint32_t open  # Literals not known to be true.
    uint32_t unsourced  # Positive literals without a source.
    bint dead

cdef struct Use:
    uint32_t rule
    uint32_t next
    bint negative

cdef struct Residual:
    Machine* m
    uint32_t start
    uint32_t answer_count
    uint32_t node_count
    uint32_t rule_count
    uint32_t use_count
    size_t size
    Node* nodes
    Rule* rules
    Use* uses
    int32_t* atoms  # That of each literal, in the order of the tables, answers and supports.
    uint32_t literal_count  # How many of them have been used.
    uint32_t* readers  # For each table, its first external literal.
    Vector literals  # In that order.
    Vector decided  # Atoms whose value has yet to be passed on.
    Vector shaken  # Atoms whose source has died.
    Vector doubtful  # Atoms that have lost their source.
    Vector spreading
    Vector truth_tests
    Vector source_tests


cdef inline int solve_residual(Machine* m, uint32_t start) except -1 nogil:
    cdef uint32_t position
    for position in range(start, m.schedule.count):
        if m.schedule.pending[position].conditional:
            return solve_component(m, start)
    return 0


cdef int solve_component(Machine* m, uint32_t start) except -1 nogil:
    cdef Residual r
    memset(&r, 0, sizeof(Residual))
    r.m = m
    r.start = start
    try:
        size_residual(&r)
        find_atoms(&r)
        build_residual(&r)
        while True:
            propagate(&r)
            if not test_truths(&r) and not drop_unfounded(&r):
                break
        prune_supports(&r)
        apply_values(&r)
    finally:
        release(m.db, r.nodes, r.size)
        vector_free(m.db, &r.literals)
        vector_free(m.db, &r.decided)
        vector_free(m.db, &r.shaken)
        vector_free(m.db, &r.doubtful)
        vector_free(m.db, &r.spreading)
        vector_free(m.db, &r.truth_tests)
        vector_free(m.db, &r.source_tests)
    return 0


cdef int size_residual(Residual* r) except -1 nogil:
    cdef Schedule* s = &r.m.schedule
    cdef size_t nodes = 1, externals = 0, rules = 1, uses = 1, position, index, i
    cdef Table* table
    cdef Support* support
    for position in range(r.start, s.count):
        poll_at(r.m.db, position)
        if not s.pending[position].conditional:
            continue
        table = s.pending[position].table
        s.pending[position].first_atom = nodes
        nodes += table.count
        for index in range(table.count):
            support = table.supports[index]
            while support != NULL:
                rules += 1
                uses += support.count
                for i in range(support.count):
                    externals += tag((<Literal*>support.literals)[i].which) != INT
                    push(r.m.db, &r.literals, <cell>(<Literal*>support.literals + i))
                support = support.next
    if (nodes + externals | uses) >> 31:
        out_of_memory()
    r.answer_count = r.node_count = nodes - 1
    nodes += externals
    r.size = nodes * sizeof(Node) + rules * sizeof(Rule) + uses * sizeof(Use)
    r.size += 4 * (uses + s.count - r.start)
    r.nodes = <Node*>allocate(r.m.db, r.size)
    r.rules = <Rule*>(r.nodes + nodes)
    r.uses = <Use*>(r.rules + rules)
    r.atoms = <int32_t*>(r.uses + uses)
    r.readers = <uint32_t*>(r.atoms + uses)
    return 0


cdef Table* table_in_component(Residual* r, Literal* literal) noexcept nogil:
    cdef Table* table = table_of(r.m.db, literal.table)
    return table if table != NULL and is_pending(r.m, table) else NULL


cdef int32_t literal_atom(Residual* r, Literal* literal) noexcept nogil:
    """The atom of a literal that is not external, or that atom's fixed value."""
    cdef Table* table = table_in_component(r, literal)
    if table == NULL:  # It was complete, and undefined, when the literal was delayed.
        return ALWAYS_UNDEFINED
    cdef uint32_t index = 0 if literal.which == NEGATED else int_value(literal.which)
    if not table.count:
        return IS_FALSE
    if supports_of(table, index) == NULL:
        return IS_TRUE
    return r.m.schedule.pending[table.position].first_atom + index


cdef int find_atoms(Residual* r) except -1 nogil:
    """Fill `atoms` for the literals that are not external."""
    cdef Literal** literals = <Literal**>r.literals.items
    cdef size_t i, count = r.literals.size
    cdef Table* table
    for i in range(count):
        poll_at(r.m.db, i)
        if i + 3 * LOOKAHEAD < count:
            prefetch(literals[i + 3 * LOOKAHEAD])
            prefetch_table(table_at(r.m.db, literals[i + 2 * LOOKAHEAD].table))
            table = table_at(r.m.db, literals[i + LOOKAHEAD].table)
            prefetch(r.m.schedule.pending + table.position)
        if tag(literals[i].which) == INT:
            r.atoms[i] = literal_atom(r, literals[i])
    vector_free(r.m.db, &r.literals)
    return 0


cdef inline void prefetch_node(Residual* r) noexcept nogil:
    if r.literal_count + LOOKAHEAD < <uint32_t>(<int32_t*>r.readers - r.atoms):
        prefetch(r.nodes + max(r.atoms[r.literal_count + LOOKAHEAD], 0))


cdef int32_t add_external(Residual* r, Literal* literal, Table* owner) except 0 nogil:
    cdef Table* table = table_in_component(r, literal)
    if table == NULL:
        return ALWAYS_UNDEFINED
    r.node_count += 1
    cdef Node* node = &r.nodes[r.node_count]
    node.test = literal.which
    node.owner = owner
    node.table = table.position
    node.next_reader = r.readers[table.position - r.start]
    r.readers[table.position - r.start] = r.node_count
    node.truth_due = True
    push(r.m.db, &r.truth_tests, r.node_count)
    push(r.m.db, &r.doubtful, r.node_count)
    return r.node_count


cdef int add_rule(Residual* r, uint32_t head, Table* table, Support* support) except -1 nogil:
    r.rule_count += 1
    cdef Rule* rule = &r.rules[r.rule_count]
    cdef Literal* literal
    cdef size_t i
    cdef int32_t atom
    cdef bint negative
    rule.head = head
    for i in range(support.count):
        literal = <Literal*>support.literals + i
        negative = literal.which == NEGATED
        prefetch_node(r)
        if tag(literal.which) != INT:
            r.atoms[r.literal_count] = add_external(r, literal, table)
        atom = r.atoms[r.literal_count]
        r.literal_count += 1
        if atom > 0:
            r.use_count += 1
            r.uses[r.use_count] = Use(r.rule_count, r.nodes[atom].uses, negative)
            r.nodes[atom].uses = r.use_count
            r.nodes[atom].used_positively |= not negative
            rule.unsourced += not negative
        if atom > 0 or atom == ALWAYS_UNDEFINED:
            rule.open += 1
        elif (atom == IS_TRUE) == negative:
            rule.dead = True
    r.nodes[head].rule_count += 1
    if not rule.dead:
        r.nodes[head].live_rules += 1
        if not rule.open:
            decide(r, head, IS_TRUE)
    return 0


cdef int build_residual(Residual* r) except -1 nogil:
    cdef Schedule* s = &r.m.schedule
    cdef uint32_t position, index, atom
    cdef Table* table
    cdef Support* support
    for position in range(r.start, s.count):
        table = s.pending[position].table
        for index in range(table.count if s.pending[position].conditional else 0):
            atom = s.pending[position].first_atom + index
            poll_at(r.m.db, atom)
            r.nodes[atom].table = position
            r.nodes[atom].first_rule = r.rule_count + 1
            support = table.supports[index]
            if support == NULL:
                r.nodes[atom].value = IS_TRUE
                r.nodes[atom].source = OWN_SOURCE
                continue
            while support != NULL:
                add_rule(r, atom, table, support)
                support = support.next
            if not r.nodes[atom].live_rules:
                decide(r, atom, IS_FALSE)
            push(r.m.db, &r.doubtful, atom)
    return 0


cdef inline int decide(Residual* r, uint32_t atom, int32_t value) except -1 nogil:
    if r.nodes[atom].value == UNKNOWN:
        r.nodes[atom].value = value
        prefetch(r.uses + r.nodes[atom].uses)
        push(r.m.db, &r.decided, atom)
    return 0


cdef inline uint32_t first_reader(Residual* r, uint32_t atom) noexcept nogil:
    return r.readers[r.nodes[atom].table - r.start] if atom <= r.answer_count else 0


cdef int kill_rule(Residual* r, uint32_t number) except -1 nogil:
    cdef Rule* rule = &r.rules[number]
    cdef Node* head = &r.nodes[rule.head]
    rule.dead = True
    head.live_rules -= 1
    if not head.live_rules:
        decide(r, rule.head, IS_FALSE)
    if head.source == <int32_t>number:
        push(r.m.db, &r.shaken, rule.head)
    return 0


cdef int propagate(Residual* r) except -1 nogil:
    cdef uint32_t atom, at
    cdef size_t steps = 0
    cdef Use* use
    cdef bint true
    while r.decided.size:
        steps += 1
        poll_at(r.m.db, steps)
        atom = pop(&r.decided)
        true = r.nodes[atom].value == IS_TRUE
        at = r.nodes[atom].uses
        while at:
            use = &r.uses[at]
            at = use.next
            prefetch(r.uses + at)
            if r.rules[use.rule].dead:
                continue
            if true == use.negative:
                kill_rule(r, use.rule)
                continue
            r.rules[use.rule].open -= 1
            if not r.rules[use.rule].open:
                decide(r, r.rules[use.rule].head, IS_TRUE)
        if not true:
            continue
        if r.nodes[atom].source == NO_SOURCE:
            gain_source(r, atom, OWN_SOURCE)
        r.nodes[atom].source = OWN_SOURCE
        at = first_reader(r, atom)
        while at:
            if not r.nodes[at].truth_due:
                r.nodes[at].truth_due = True
                push(r.m.db, &r.truth_tests, at)
            at = r.nodes[at].next_reader
    return 0


cdef inline bint wants_source(Node* node) noexcept nogil:
    return node.value == UNKNOWN and node.source == NO_SOURCE


cdef inline uint32_t first_use_for_sources(Residual* r, uint32_t atom) noexcept nogil:
    return r.nodes[atom].uses if r.nodes[atom].used_positively else 0


cdef int ask_source_test(Residual* r, uint32_t atom) except -1 nogil:
    if wants_source(&r.nodes[atom]) and not r.nodes[atom].source_due:
        r.nodes[atom].source_due = True
        push(r.m.db, &r.source_tests, atom)
    return 0


cdef int gain_source(Residual* r, uint32_t atom, int32_t source) except -1 nogil:
    cdef uint32_t at
    cdef Use* use
    cdef Rule* rule
    r.nodes[atom].source = source
    push(r.m.db, &r.spreading, atom)
    while r.spreading.size:
        atom = pop(&r.spreading)
        at = first_use_for_sources(r, atom)
        while at:
            use = &r.uses[at]
            at = use.next
            if use.negative:
                continue
            rule = &r.rules[use.rule]
            rule.unsourced -= 1
            if not rule.unsourced and not rule.dead and wants_source(&r.nodes[rule.head]):
                r.nodes[rule.head].source = use.rule
                push(r.m.db, &r.spreading, rule.head)
        at = first_reader(r, atom)
        while at:
            ask_source_test(r, at)
            at = r.nodes[at].next_reader
    return 0


cdef int shake(Residual* r, uint32_t atom) except -1 nogil:
    if r.nodes[atom].value != IS_TRUE and r.nodes[atom].source != NO_SOURCE:
        r.nodes[atom].source = NO_SOURCE
        push(r.m.db, &r.spreading, atom)
        push(r.m.db, &r.doubtful, atom)
    return 0


cdef int lose_sources(Residual* r) except -1 nogil:
    cdef uint32_t atom, at
    cdef Use* use
    while r.shaken.size:
        shake(r, pop(&r.shaken))
    while r.spreading.size:
        atom = pop(&r.spreading)
        at = first_use_for_sources(r, atom)
        while at:
            use = &r.uses[at]
            at = use.next
            if not use.negative:
                r.rules[use.rule].unsourced += 1
                if r.nodes[r.rules[use.rule].head].source == <int32_t>use.rule:
                    shake(r, r.rules[use.rule].head)
        at = first_reader(r, atom)
        while at:
            shake(r, at)
            at = r.nodes[at].next_reader
    return 0


cdef int seek_source(Residual* r, uint32_t atom) except -1 nogil:
    cdef Node* node = &r.nodes[atom]
    cdef uint32_t number
    if atom > r.answer_count:
        return ask_source_test(r, atom)
    for number in range(node.first_rule, node.first_rule + node.rule_count):
        if not r.rules[number].dead and not r.rules[number].unsourced:
            return gain_source(r, atom, number)
    return 0


cdef int drop_unfounded(Residual* r) except -1 nogil:
    """Make false what can find no source, and say whether there was any."""
    cdef size_t i
    cdef uint32_t atom
    poll(r.m.db)
    lose_sources(r)
    for i in range(r.doubtful.size):
        if wants_source(&r.nodes[r.doubtful.items[i]]):
            seek_source(r, r.doubtful.items[i])
    while r.source_tests.size:
        atom = pop(&r.source_tests)
        r.nodes[atom].source_due = False
        if wants_source(&r.nodes[atom]) and run_test(r, atom, True):
            gain_source(r, atom, OWN_SOURCE)
    while r.doubtful.size:
        atom = pop(&r.doubtful)
        if wants_source(&r.nodes[atom]):
            decide(r, atom, IS_FALSE)
    return r.decided.size > 0


cdef int test_truths(Residual* r) except -1 nogil:
    """Find one more external literal that is true, if any is."""
    cdef uint32_t atom
    while r.truth_tests.size:
        atom = pop(&r.truth_tests)
        r.nodes[atom].truth_due = False
        if r.nodes[atom].value == UNKNOWN and run_test(r, atom, False):
            decide(r, atom, IS_TRUE)
            return True
    return False


cdef int run_test(Residual* r, uint32_t atom, bint sourced_too) except -1 nogil:
    cdef Machine* m = r.m
    cdef Pending* pending = &m.schedule.pending[r.nodes[atom].table]
    cdef size_t index, base = m.values.size
    cdef cell* top = m.H
    cdef Node* node
    for index in range(pending.table.count):
        if pending.conditional:
            node = &r.nodes[pending.first_atom + index]
            if node.value != IS_TRUE and (not sourced_too or node.source == NO_SOURCE):
                continue
        elif supports_of(pending.table, index) == REFUTED:
            continue
        push(m.db, &m.values, answer_goal(m, pending.table, index))
    m.owner = r.nodes[atom].owner
    cdef cell answers = pop_list(m, &m.values, base)
    cdef cell test = make2(m, A_CALL, r.nodes[atom].test, A_FALSE if sourced_too else A_TRUE)
    cdef bint holds = prove_aside(m, make2(m, A_CALL, test, answers))
    m.H = top
    return holds


cdef void prune_support(Residual* r, Support* support) noexcept nogil:
    """Keep the literals that are undefined."""
    cdef Literal* literals = support.literals
    cdef size_t i, kept = 0
    cdef int32_t atom
    for i in range(support.count):
        prefetch_node(r)
        atom = r.atoms[r.literal_count]
        r.literal_count += 1
        if atom == ALWAYS_UNDEFINED or (atom > 0 and r.nodes[atom].value == UNKNOWN):
            literals[kept] = literals[i]
            kept += 1
    support.count = kept


cdef void prune_supports(Residual* r) noexcept nogil:
    """Simplify every support; one that is dead is left empty."""
    cdef uint32_t atom, number = 0
    cdef Pending* pending
    cdef Support* support
    r.literal_count = 0
    for atom in range(1, r.answer_count + 1):
        pending = &r.m.schedule.pending[r.nodes[atom].table]
        support = pending.table.supports[atom - pending.first_atom]
        while support != NULL:
            number += 1
            prune_support(r, support)
            if r.rules[number].dead:
                support.count = 0
            support = support.next


cdef void apply_values(Residual* r) noexcept nogil:
    cdef uint32_t atom, index
    cdef Pending* pending
    cdef Support** link
    cdef Support* support
    for atom in range(1, r.answer_count + 1):
        pending = &r.m.schedule.pending[r.nodes[atom].table]
        index = atom - pending.first_atom
        if r.nodes[atom].value != UNKNOWN:
            replace_supports(
                r.m.db, pending.table, index, NULL if r.nodes[atom].value == IS_TRUE else REFUTED
            )
            continue
        link = &pending.table.supports[index]
        while link[0] != NULL:
            support = link[0]
            if support.count:
                link = &support.next
            else:
                link[0] = support.next
                release(r.m.db, support, support_bytes(support.capacity))
