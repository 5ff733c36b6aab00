# The first half of the compiler: a stored clause becomes a flat list of steps, and each variable
# learns where it lives.
#
# Every argument and goal has a *position*, in the order of the text. A *chunk* is a stretch in
# which the X registers survive; a variable seen in two chunks gets a slot in the frame. One that
# starts inside a branch and is used beyond it is made before the branching, so a variable is
# initialised at exactly the positions after its first. A cut is a use of a variable that holds a
# choice point.

cdef enum:  # The kinds of step. While flattening, also of task.
    GOAL_TASK
    CALL_STEP
    INLINE_STEP
    CUT_STEP
    FAIL_STEP
    RETURN_STEP
    IF_STEP  # Starts a branching, and its first branch.
    THEN_STEP  # Ends a condition.
    ELSE_STEP
    END_STEP

cdef enum:  # The kinds of branching.
    DISJUNCTION
    CONDITIONAL
    SOFT_CONDITIONAL
    TESTED  # A condition that only tests, and so needs no choice point.

cdef struct Step:
    cell goal
    cell module
    Predicate* predicate
    uint32_t kind
    uint32_t last  # Nothing of the clause runs after it.
    uint32_t cut  # The variable that a cut here uses; in an IF_STEP, the one for its condition.
    uint32_t opening  # The IF_STEP of a later part, or of the TESTED condition that a goal is in.
    uint32_t position
    uint32_t branching  # The rest are for an IF_STEP.
    uint32_t chunk
    uint32_t then_chunk
    uint32_t early  # The variables to make first: a chain through Usage.next, counted from 1.
    uint32_t jumps  # The operands waiting for the next label, as a chain through the code.
    uint32_t outer  # For an ELSE_STEP too: the step that starts the enclosing branch.
    uint32_t end  # For an ELSE_STEP too: the position at which its branch ends.

cdef struct Usage:
    uint32_t count
    uint32_t first
    uint32_t last
    uint32_t chunk
    uint32_t branch  # The step that starts the branch of its first occurrence.
    uint32_t next
    uint32_t hint  # The register in which a call wants it, counted from 1.
    uint32_t place  # Its slot or register.
    bint in_frame
    bint made  # The code so far has initialised it.

cdef struct Compilation:
    Machine* m
    cell body
    Vector steps  # Of Step; the one at index 0 stands for the clause.
    Usage* usages
    uint32_t variable_count  # The cut of the clause comes after those of the text.
    uint32_t position
    uint32_t chunk
    uint32_t branch
    uint32_t slots
    uint32_t argument_registers
    size_t cells  # An upper bound on the heap, and the choice points, that it takes.
    bint has_frame
    # emit.pxi
    Vector code
    Vector occupants  # For each argument register, the variable in it, counted from 1.
    Vector displaced
    uint32_t free_register
    uint32_t unread  # The first argument register that the head has yet to match.
    uint32_t arity
    cell module

cdef size_t STEP_CELLS = sizeof(Step) // 8


cdef inline Step* step_at(Compilation* c, size_t index) noexcept nogil:
    return <Step*>c.steps.items + index


cdef inline size_t step_count(Compilation* c) noexcept nogil:
    return c.steps.size // STEP_CELLS


cdef inline int push_step(Store* db, Vector* vector, Step* step, uint32_t kind) except -1 nogil:
    reserve(db, vector, STEP_CELLS)
    step.kind = kind
    memcpy(vector.items + vector.size, step, sizeof(Step))
    vector.size += STEP_CELLS
    return 0


cdef int push_goal(Compilation* c, Step task, cell goal, bint last) except -1 nogil:
    task.goal = goal
    task.last = last
    return push_step(c.m.db, &c.m.work, &task, GOAL_TASK)


cdef Predicate* inline_builtin(Store* db, cell goal) noexcept nogil:
    cdef Predicate* found = find_predicate(db, A_SYSTEM, functor_of(goal))
    return found if found != NULL and found.kind == BUILTIN and found.protected else NULL


cdef bint only_tests(Store* db, cell condition) noexcept nogil:
    cdef cell goal
    cdef Predicate* built_in
    while True:
        goal = arguments(condition)[0] if has_functor(condition, A_COMMA, 2) else condition
        built_in = inline_builtin(db, goal) if is_callable(goal) else NULL
        if built_in == NULL or not built_in.is_test:
            return False
        if goal == condition:
            return True
        condition = arguments(condition)[1]


cdef int flatten_branching(
    Compilation* c, Step task, int branching, cell condition, cell then, cell otherwise
) except -1 nogil:
    cdef Store* db = c.m.db
    cdef Step part = task
    if branching == CONDITIONAL and only_tests(db, condition):
        branching = TESTED
    part.branching = branching
    part.opening = step_count(c)
    if branching == CONDITIONAL or branching == SOFT_CONDITIONAL:
        part.cut = c.variable_count
        c.variable_count += 1
    push_step(db, &c.steps, &part, IF_STEP)
    push_step(db, &c.m.work, &part, END_STEP)
    push_goal(c, task, otherwise, task.last)
    push_step(db, &c.m.work, &part, ELSE_STEP)
    push_goal(c, task, then, task.last)
    if branching != DISJUNCTION:
        push_step(db, &c.m.work, &part, THEN_STEP)
        if branching != TESTED:
            part.opening = 0
        push_goal(c, part, condition, False)
    return 0


cdef int flatten_control(Compilation* c, Step task) except -1 nogil:
    """Take apart a control construct, or return False."""
    cdef cell goal = task.goal, otherwise = A_FAIL
    if tag(goal) != STR:
        return False
    cdef cell* args = arguments(goal)
    if has_functor(goal, A_COMMA, 2):
        push_goal(c, task, args[1], task.last)
        push_goal(c, task, args[0], False)
        return True
    if has_functor(goal, A_COLON, 2) and is_atom(args[0]):
        task.module = args[0]
        push_goal(c, task, args[1], task.last)
        return True
    if has_functor(goal, A_NOT, 1):
        flatten_branching(c, task, CONDITIONAL, args[0], A_FAIL, A_TRUE)
        return True
    if has_functor(goal, A_SEMICOLON, 2) or has_functor(goal, A_BAR, 2):
        goal = args[0]
        otherwise = args[1]
        if not has_functor(goal, A_ARROW, 2) and not has_functor(goal, A_SOFT_ARROW, 2):
            flatten_branching(c, task, DISJUNCTION, A_TRUE, goal, otherwise)
            return True
        args = arguments(goal)
    if has_functor(goal, A_ARROW, 2):
        flatten_branching(c, task, CONDITIONAL, args[0], args[1], otherwise)
    elif has_functor(goal, A_SOFT_ARROW, 2):
        flatten_branching(c, task, SOFT_CONDITIONAL, args[0], args[1], otherwise)
    else:
        return False
    return True


cdef cell renamed_goal(Store* db, const char* name, cell goal, size_t arity) except 0 nogil:
    """A stored goal with the first arguments of another."""
    cdef cell words[4]
    words[0] = functor(named(db, name), arity)
    memcpy(<cell*>words + 1, arguments(goal), 8 * arity)
    return intern(db, words, arity + 1, STR)


cdef int flatten_arg(Compilation* c, Step task) except -1 nogil:
    """arg/3 is inline, but for an index that turns out to be unbound."""
    cdef Store* db = c.m.db
    cdef cell direct = renamed_goal(db, "$arg", task.goal, 3)
    if tag(arguments(task.goal)[0]) != VARNO:
        return push_goal(c, task, direct, task.last)
    cdef cell test = renamed_goal(db, "nonvar", task.goal, 1)
    cdef cell search = renamed_goal(db, "$each_arg", task.goal, 3)
    return flatten_branching(c, task, CONDITIONAL, test, direct, search)


cdef int flatten_goal(Compilation* c, Step task) except -1 nogil:
    cdef Store* db = c.m.db
    cdef cell call[2]
    cdef cell name
    if tag(task.goal) == VARNO or has_functor(task.goal, A_COLON, 2):
        call[0] = functor(A_CALL, 1)
        call[1] = task.goal
        task.goal = intern(db, call, 2, STR)
    if not is_callable(task.goal):
        start_thawing(c.m)
        type_error(c.m, "callable", thaw(c.m, c.body, False))
    if task.goal == A_FAIL or task.goal == A_FALSE:
        return push_step(db, &c.steps, &task, FAIL_STEP)
    if has_functor(task.goal, A_ARG, 3):
        return flatten_arg(c, task)
    name = functor_name(functor_of(task.goal))
    if name == A_SETARG or name == A_NB_SETARG:
        atom_entry(db, task.module).mutates = True
        db.any_mutation |= task.module != A_SYSTEM and atom_entry(db, task.module).text[0] != c'$'
    if task.goal == A_CUT:
        push_step(db, &c.steps, &task, CUT_STEP)
    elif task.goal != A_TRUE:
        task.predicate = inline_builtin(db, task.goal)
        if task.predicate == NULL:
            task.predicate = get_predicate(db, task.module, checked_functor(c.m, task.goal))
            return push_step(db, &c.steps, &task, CALL_STEP)
        push_step(db, &c.steps, &task, INLINE_STEP)
    if task.last:
        push_step(db, &c.steps, &task, RETURN_STEP)
    return 0


cdef int flatten(Compilation* c) except -1 nogil:
    cdef Vector* work = &c.m.work
    cdef size_t base = work.size
    cdef Step task
    memset(&task, 0, sizeof(Step))
    task.module = c.module
    task.cut = c.variable_count
    c.variable_count += 1
    push_step(c.m.db, &c.steps, &task, GOAL_TASK)
    push_goal(c, task, c.body, True)
    while work.size > base:
        poll_at(c.m.db, step_count(c))
        work.size -= STEP_CELLS
        memcpy(&task, work.items + work.size, sizeof(Step))
        if task.kind != GOAL_TASK:
            push_step(c.m.db, &c.steps, &task, task.kind)
        elif not flatten_control(c, task):
            flatten_goal(c, task)
    return 0


cdef inline void note_variable(Compilation* c, uint32_t number) noexcept nogil:
    cdef Usage* usage = &c.usages[number]
    if not usage.count:
        usage.first = c.position
        usage.chunk = c.chunk
        usage.branch = c.branch
    usage.count += 1
    usage.last = c.position
    usage.in_frame |= usage.chunk != c.chunk


cdef int note_term(Compilation* c, cell term) except -1 nogil:
    cdef Machine* m = c.m
    cdef size_t base = m.work.size
    push(m.db, &m.work, term)
    while m.work.size > base:
        term = pop(&m.work)
        c.cells += 2
        poll_at(m.db, c.cells >> 1)
        if tag(term) == VARNO:
            note_variable(c, term >> 3)
        elif is_compound(term) and not is_bulky(term):
            push_arguments(m, term)
    return 0


cdef bint fits(cell ground, int* budget) noexcept nogil:
    cdef size_t i
    if is_compound(ground):
        for i in range(arity_of(ground)):
            budget[0] -= 1
            if budget[0] < 0 or not fits(arguments(ground)[i], budget):
                return False
    return True


cdef inline bint is_bulky(cell term) noexcept nogil:
    """A large ground compound is used in its stored form, not built by code."""
    cdef int budget = 48
    return is_compound(term) and not is_open(term) and not fits(term, &budget)


cdef int note_call(Compilation* c, Step* step) except -1 nogil:
    """Each argument has a position, and so has the site after them."""
    cdef uint32_t i
    cdef cell term
    for i in range(step.predicate.arity):
        term = arguments(step.goal)[i]
        note_term(c, term)
        if tag(term) == VARNO and not c.usages[term >> 3].hint:
            c.usages[term >> 3].hint = i + 1
        c.position += 1
    c.argument_registers = max(c.argument_registers, step.predicate.arity)
    c.has_frame |= not step.last
    c.chunk = c.position + 1
    return 0


cdef void note_branching(Compilation* c, uint32_t index) noexcept nogil:
    cdef Step* step = step_at(c, index)
    cdef Step* opening = step_at(c, step.opening)
    if step.kind == IF_STEP:
        step.chunk = c.chunk
        step.outer = c.branch
        c.branch = index
        if step.branching != TESTED:
            c.has_frame = True
            c.cells += sizeof(Choice) // 16 * 2
        c.position += 1
        if step.branching == CONDITIONAL or step.branching == SOFT_CONDITIONAL:
            note_variable(c, step.cut)
    elif step.kind == THEN_STEP:
        if step.branching != TESTED:
            note_variable(c, step.cut)
    elif step.kind == ELSE_STEP:
        opening.end = c.position
        opening.then_chunk = c.chunk
        step.outer = opening.outer
        c.branch = index
        c.chunk = opening.chunk if step.branching == TESTED else c.position + 1
    else:
        step_at(c, c.branch).end = c.position
        c.branch = opening.outer
        if c.chunk != opening.chunk or opening.then_chunk != opening.chunk:
            c.chunk = c.position + 1


cdef void place_variables(Compilation* c) noexcept nogil:
    cdef uint32_t number, branch
    cdef Usage* usage
    cdef Step* opening
    for number in range(c.variable_count):
        usage = &c.usages[number]
        opening = NULL
        branch = usage.branch
        while branch and usage.last > step_at(c, branch).end:
            opening = step_at(c, step_at(c, branch).opening)
            branch = opening.outer
        if opening != NULL:
            usage.first = opening.position
            usage.in_frame |= usage.chunk != opening.chunk
            usage.next = opening.early
            opening.early = number + 1
        if usage.in_frame:
            usage.place = c.slots
            c.slots += 1
            c.has_frame = True


cdef int analyse(Compilation* c, cell* head) except -1 nogil:
    cdef uint32_t i
    cdef Step* step
    flatten(c)
    c.usages = <Usage*>allocate(c.m.db, c.variable_count * sizeof(Usage))
    c.argument_registers = c.arity
    note_variable(c, step_at(c, 0).cut)
    for i in range(c.arity):
        c.position += 1
        note_term(c, head[i])
    for i in range(1, step_count(c)):
        step = step_at(c, i)
        c.position += 1
        step.position = c.position
        if step.kind == CALL_STEP:
            note_call(c, step)
        elif step.kind == INLINE_STEP and has_functor(step.goal, A_IS, 2):
            note_term(c, arguments(step.goal)[1])
            c.position += 1  # So the result may take the register of an operand.
            note_term(c, arguments(step.goal)[0])
        elif step.kind == INLINE_STEP:
            note_term(c, step.goal)
        elif step.kind == CUT_STEP:
            note_variable(c, step.cut)
        elif step.kind >= IF_STEP:
            note_branching(c, i)
    place_variables(c)
    return 0
