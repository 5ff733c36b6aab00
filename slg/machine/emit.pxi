# The second half of the compiler: code for the steps of a clause.
#
# A variable stays in the argument register in which it arrives, and a new one goes straight to the
# register in which a call wants it, if that is free. Every other register is written once.

cdef enum:
    REGISTERS = 1 << 23
    LARGE_CLAUSE = 1024  # In cells of heap or frame; see stacks.pxi.
    INLINE_DEPTH = 16  # Deeper expressions are built and then evaluated.


cdef inline int emit(Compilation* c, cell word) except -1 nogil:
    return push(c.m.db, &c.code, word)


cdef int emit2(Compilation* c, cell instruction, cell a) except -1 nogil:
    emit(c, instruction)
    return emit(c, a)


cdef int emit3(Compilation* c, cell instruction, cell a, cell b) except -1 nogil:
    emit2(c, instruction, a)
    return emit(c, b)


cdef int emit4(Compilation* c, cell instruction, cell a, cell b, cell d) except -1 nogil:
    emit3(c, instruction, a, b)
    return emit(c, d)


cdef int emit_site(Compilation* c, uint32_t position) except -1 nogil:
    return emit(c, <cell>position << 32 | c.code.size)


cdef int emit_room_check(Compilation* c) except -1 nogil:
    if c.cells + c.slots > LARGE_CLAUSE:
        emit2(c, NEED_ROOM, c.cells + c.slots)
        c.m.db.largest_clause = max(c.m.db.largest_clause, c.cells + c.slots)
    return 0


cdef int emit_jump_operand(Compilation* c, uint32_t opening) except -1 nogil:
    """A jump to the next label of a branching; with none, an operand that means backtrack."""
    if not opening:
        return emit(c, 0)
    emit(c, step_at(c, opening).jumps)
    step_at(c, opening).jumps = c.code.size - 1
    return 0


cdef void place_label(Compilation* c, size_t jumps) noexcept nogil:
    cdef size_t operand
    while jumps:
        operand = jumps
        jumps = c.code.items[operand]
        c.code.items[operand] = c.code.size - operand


cdef int scratch(Compilation* c) except -1 nogil:
    if c.free_register == REGISTERS:
        out_of_memory()
    c.free_register += 1
    return c.free_register - 1


cdef inline Usage* usage_of(Compilation* c, cell variable) noexcept nogil:
    return &c.usages[variable >> 3]


cdef inline bint is_new_register_variable(Compilation* c, cell term) noexcept nogil:
    return tag(term) == VARNO and not usage_of(c, term).made and not usage_of(c, term).in_frame


cdef Usage* live_occupant(Compilation* c, uint32_t register) noexcept nogil:
    cdef cell occupant = c.occupants.items[register]
    if occupant and c.usages[occupant - 1].last >= c.position:
        return &c.usages[occupant - 1]
    return NULL


cdef void settle(Compilation* c, cell variable, uint32_t register) noexcept nogil:
    usage_of(c, variable).made = True
    usage_of(c, variable).place = register
    if register < c.argument_registers:
        c.occupants.items[register] = (variable >> 3) + 1


cdef int new_register(Compilation* c, cell variable) except -1 nogil:
    """Choose the register of a variable that the next instruction initialises."""
    cdef int register = <int>usage_of(c, variable).hint - 1
    if register < 0 or c.unread <= register < c.arity or live_occupant(c, register) != NULL:
        register = scratch(c)
    settle(c, variable, register)
    return register


cdef int emit_argument(Compilation* c, cell term) except -1 nogil:
    """One argument of the compound being read or written. A compound is left on the work stack."""
    cdef Usage* usage
    cdef int register
    if is_compound(term):
        register = scratch(c)
        push(c.m.db, &c.m.work, term)
        push(c.m.db, &c.m.work, register)
        return emit2(c, UNIFY_VARIABLE, register)
    if tag(term) != VARNO:
        return emit2(c, UNIFY_CONSTANT, term)
    usage = usage_of(c, term)
    if usage.made:
        return emit2(c, UNIFY_SLOT_VALUE if usage.in_frame else UNIFY_VALUE, usage.place)
    if usage.count == 1:
        return emit(c, UNIFY_VOID)
    if usage.in_frame:
        usage.made = True
        return emit2(c, UNIFY_SLOT_VARIABLE, usage.place)
    return emit2(c, UNIFY_VARIABLE, new_register(c, term))


cdef int emit_arguments(Compilation* c, cell term) except -1 nogil:
    cdef size_t i, last
    while True:
        last = arity_of(term) - 1
        for i in range(last):
            emit_argument(c, arguments(term)[i])
        term = arguments(term)[last]
        if not is_compound(term) or is_bulky(term):
            return emit_argument(c, term)
        if tag(term) == LIST:
            emit(c, UNIFY_LIST)
        else:
            emit2(c, UNIFY_STRUCTURE, address(term)[0])


cdef void merge_list_instructions(Compilation* c, size_t start) noexcept nogil:
    cdef cell* code = c.code.items + start
    if c.code.size == start + 6 and code[4] == UNIFY_VARIABLE:
        if code[2] == UNIFY_VARIABLE or code[2] == UNIFY_VALUE:
            code[0] = GET_LIST_VARIABLES if code[2] == UNIFY_VARIABLE else GET_LIST_VALUE_VARIABLE
            code[2] = code[3]
            code[3] = code[5]
            c.code.size -= 2


cdef int emit_nested(Compilation* c, size_t base) except -1 nogil:
    """Unify each register on the work stack with its compound."""
    cdef Vector* work = &c.m.work
    cdef cell register, term
    cdef size_t start
    cdef int stored
    while work.size > base:
        register = pop(work)
        term = pop(work)
        start = c.code.size
        if is_bulky(term):
            stored = scratch(c)
            emit4(c, PUT_STORED, stored, term, c.module)
            emit3(c, GET_VALUE, stored, register)
        elif tag(term) == LIST:
            emit2(c, GET_LIST, register)
            emit_arguments(c, term)
            merge_list_instructions(c, start)
        else:
            emit3(c, GET_STRUCTURE, address(term)[0], register)
            emit_arguments(c, term)
    return 0


cdef int emit_match(Compilation* c, cell term, uint32_t register) except -1 nogil:
    """Unify a register with a term."""
    cdef Usage* usage
    if is_compound(term):
        push(c.m.db, &c.m.work, term)
        push(c.m.db, &c.m.work, register)
        return emit_nested(c, c.m.work.size - 2)
    if tag(term) != VARNO:
        return emit3(c, GET_CONSTANT, term, register)
    usage = usage_of(c, term)
    if usage.made:
        return emit3(c, GET_VALUE, emit_load(c, term), register)
    if usage.in_frame:
        usage.made = True
        return emit3(c, STORE, usage.place, register)
    if register < c.argument_registers and live_occupant(c, register) != NULL:
        return emit3(c, MOVE, new_register(c, term), register)
    settle(c, term, register)
    return 0


cdef int emit_put(Compilation* c, cell term, uint32_t register) except -1 nogil:
    """Put a term in a register."""
    cdef Usage* usage
    cdef size_t base = c.m.work.size
    if is_bulky(term):
        return emit4(c, PUT_STORED, register, term, c.module)
    if is_compound(term):
        if tag(term) == LIST:
            emit2(c, PUT_LIST, register)
        else:
            emit3(c, PUT_STRUCTURE, register, address(term)[0])
        emit_arguments(c, term)
        return emit_nested(c, base)
    if tag(term) != VARNO:
        return emit3(c, PUT_CONSTANT, register, term)
    usage = usage_of(c, term)
    if usage.in_frame:
        emit3(c, LOAD if usage.made else PUT_SLOT_VARIABLE, register, usage.place)
        usage.made = True
    elif not usage.made:
        emit2(c, PUT_VARIABLE, register)
        usage.made = True
        usage.place = register
    elif usage.place != register:
        emit3(c, MOVE, register, usage.place)
    return 0


cdef int emit_load(Compilation* c, cell term) except -1 nogil:
    """Return a register that holds a term."""
    cdef int register
    if is_new_register_variable(c, term):
        register = new_register(c, term)
        emit2(c, PUT_VARIABLE, register)
    elif tag(term) == VARNO and not usage_of(c, term).in_frame:
        register = usage_of(c, term).place
    else:
        register = scratch(c)
        emit_put(c, term, register)
    return register


cdef int emit_call(Compilation* c, Step* step) except -1 nogil:
    cdef Predicate* predicate = step.predicate
    cdef Usage* occupant
    cdef uint32_t i
    cdef cell term
    for i in range(predicate.arity):
        term = arguments(step.goal)[i]
        occupant = live_occupant(c, i)
        if occupant != NULL and (
            tag(term) != VARNO or usage_of(c, term) != occupant or is_meta(predicate, i)
        ):
            push(c.m.db, &c.displaced, i)
            push(c.m.db, &c.displaced, c.occupants.items[i])
            occupant.place = scratch(c)
            c.occupants.items[i] = 0
            emit3(c, MOVE, occupant.place, i)
        if is_meta(predicate, i):
            emit4(c, QUALIFY, i, emit_meta_argument(c, term), step.module)
        else:
            emit_put(c, term, i)
        c.position += 1
    while c.displaced.size:  # A later branch finds them where they were.
        term = varno(pop(&c.displaced) - 1)
        settle(c, term, pop(&c.displaced))
    if step.last:
        return emit2(c, DEALLOCATE_EXECUTE if c.has_frame else EXECUTE, <cell>predicate)
    emit2(c, CALL, <cell>predicate)
    emit_site(c, c.position)
    return emit_room_check(c)


cdef inline bint is_meta(Predicate* predicate, uint32_t index) noexcept nogil:
    return index < 32 and predicate.meta >> index & 1


cdef int emit_meta_argument(Compilation* c, cell term) except -1 nogil:
    cdef int register = scratch(c)
    emit_put(c, term, register)
    return register


cdef int inline_function(Compilation* c, cell term, int depth) noexcept nogil:
    if tag(term) != STR or depth > INLINE_DEPTH:
        return 0
    return function_of(c.m.db, address(term)[0])


cdef int emit_operand(Compilation* c, cell term, int depth) except -1 nogil:
    """Return a register that holds an expression or its value."""
    if not inline_function(c, term, depth):
        return emit_load(c, term)
    return emit_value(c, term, depth, 0)


cdef int emit_value(Compilation* c, cell term, int depth, cell result) except -1 nogil:
    """Return a register that holds the value: that of `result`, if it is a new variable."""
    cdef int function = inline_function(c, term, depth), left, right = 0, register
    cdef cell second = arguments(term)[1] if function and arity_of(term) == 2 else 0
    cdef bint by_constant = (
        (function == F_ADD or function == F_SUBTRACT)
        and tag(second) == INT
        and fits_small(-int_value(second))
    )
    left = emit_operand(c, arguments(term)[0], depth + 1) if function else emit_load(c, term)
    if second and not by_constant:
        right = emit_operand(c, second, depth + 1)
    if result:
        c.position += 1
    register = new_register(c, result) if is_new_register_variable(c, result) else scratch(c)
    if not function:
        emit3(c, EVALUATE, register, left)
    elif not second:
        emit4(c, APPLY_UNARY, register, left, function)
    elif by_constant:
        second = second if function == F_ADD else small_int(-int_value(second))
        emit4(c, ADD_CONSTANT, register, left, second)
    elif function == F_ADD or function == F_SUBTRACT:
        emit4(c, ADD if function == F_ADD else SUBTRACT, register, left, right)
    else:
        emit4(c, APPLY_BINARY, register, left, right)
        emit(c, function)
    return register


cdef int emit_is(Compilation* c, cell result, cell expression) except -1 nogil:
    cdef int register = emit_value(c, expression, 0, result)
    cdef Usage* usage = usage_of(c, result) if tag(result) == VARNO else NULL
    if usage == NULL or usage.in_frame or usage.place != register:
        emit_match(c, result, register)
    return 0


cdef int emit_unification(Compilation* c, cell left, cell right) except -1 nogil:
    cdef bint left_is_new = tag(left) == VARNO and not usage_of(c, left).made
    if left_is_new or (tag(left) != VARNO and tag(right) == VARNO and usage_of(c, right).made):
        left, right = right, left
    return emit_match(c, right, emit_load(c, left))


cdef int tags_of_test(cell f) noexcept nogil:
    """A bit for each tag, and above those the same for a cell that has STRING_BIT."""
    if f == functor(A_VAR, 1):
        return 0x101 << REF
    if f == functor(A_NONVAR, 1):
        return 0xFFFF ^ 0x101 << REF
    if f == functor(A_ATOM, 1):
        return 1 << ATOM
    return 0x101 << STR | 0x101 << LIST if f == functor(A_COMPOUND, 1) else 0


cdef int emit_inline(Compilation* c, Step* step) except -1 nogil:
    cdef cell f = step.predicate.functor
    cdef cell* args = arguments(step.goal)
    cdef int registers[MAX_BUILTIN_ARITY]
    cdef int left, right
    cdef uint32_t i
    if f == functor(A_EQUALS, 2):
        return emit_unification(c, args[0], args[1])
    if f == functor(A_IS, 2):
        return emit_is(c, args[0], args[1])
    if accepted_orders(f):
        left = emit_operand(c, args[0], 0)
        if tag(args[1]) == INT:
            emit4(c, COMPARE_CONSTANT, accepted_orders(f), left, args[1])
        else:
            emit4(c, COMPARE, accepted_orders(f), left, emit_operand(c, args[1], 0))
    elif tags_of_test(f):
        emit3(c, TEST_TAG, tags_of_test(f), emit_load(c, args[0]))
    elif f == functor(A_IDENTICAL, 2) or f == functor(A_NOT_IDENTICAL, 2):
        left = emit_load(c, args[0])
        right = emit_load(c, args[1])
        emit4(c, TEST_IDENTICAL, f == functor(A_IDENTICAL, 2), left, right)
    else:
        for i in range(step.predicate.arity):
            registers[i] = emit_load(c, args[i])
            if is_meta(step.predicate, i):
                left = registers[i]
                registers[i] = scratch(c)
                emit4(c, QUALIFY, registers[i], left, step.module)
        emit2(c, CALL_BUILTIN, <cell>step.predicate)
        for i in range(step.predicate.arity):
            emit(c, registers[i])
    return emit_jump_operand(c, step.opening)


cdef int emit_choice_variable(Compilation* c, int instruction, uint32_t number) except -1 nogil:
    cdef int register = scratch(c)
    emit2(c, instruction, register)
    return emit_match(c, varno(number), register)


cdef int emit_branching(Compilation* c, Step* step) except -1 nogil:
    cdef Step* opening = step_at(c, step.opening)
    cdef uint32_t early = step.early, jumps = opening.jumps
    if step.kind == IF_STEP:
        while early:
            emit_load(c, varno(early - 1))
            early = c.usages[early - 1].next
        if step.branching != TESTED:
            emit(c, TRY)
            emit_jump_operand(c, step.opening)
        if step.branching == CONDITIONAL or step.branching == SOFT_CONDITIONAL:
            emit_choice_variable(c, GET_CHOICE, step.cut)
    elif step.kind == THEN_STEP:
        if step.branching != TESTED:
            emit2(
                c,
                COMMIT if step.branching == CONDITIONAL else SOFT_COMMIT,
                emit_load(c, varno(step.cut)),
            )
    elif step.kind == ELSE_STEP:
        opening.jumps = 0
        if not step.last:
            emit(c, JUMP)
            emit_jump_operand(c, step.opening)
        if step.branching != TESTED:
            emit_site(c, step.position)
        place_label(c, jumps)
        if step.branching != TESTED:
            emit(c, OTHERWISE)
    else:
        place_label(c, jumps)
    return 0


cdef int emit_step(Compilation* c, Step* step) except -1 nogil:
    c.position = step.position
    if step.kind == CALL_STEP:
        return emit_call(c, step)
    if step.kind == INLINE_STEP:
        return emit_inline(c, step)
    if step.kind == CUT_STEP:
        return emit2(c, CUT, emit_load(c, varno(step.cut)))
    if step.kind == FAIL_STEP:
        return emit2(c, FAIL, c.has_frame)
    if step.kind == RETURN_STEP:
        return emit(c, DEALLOCATE_PROCEED if c.has_frame else PROCEED)
    return emit_branching(c, step)


cdef int emit_clause(Compilation* c, cell* head) except -1 nogil:
    cdef uint32_t i, cut = step_at(c, 0).cut
    for i in range(c.variable_count):
        if c.usages[i].in_frame:
            emit(c, 0)
            (<Span*>c.code.items)[c.usages[i].place] = Span(c.usages[i].first, c.usages[i].last)
    for i in range(c.argument_registers):
        push(c.m.db, &c.occupants, 0)
    c.free_register = c.argument_registers
    c.position = 0
    emit_room_check(c)
    if c.has_frame:
        emit2(c, ALLOCATE, c.slots)
    if c.usages[cut].count > 1:
        emit_choice_variable(c, GET_CUT, cut)
    for i in range(c.arity):
        c.position = c.unread = i + 1
        emit_match(c, head[i], i)
    for i in range(1, step_count(c)):
        poll_at(c.m.db, i)
        emit_step(c, step_at(c, i))
    return 0


cdef Clause* compile_clause(
    Machine* m, cell module, cell* head, size_t arity, cell body, size_t variable_count
) except NULL nogil:
    """Compile a clause from the stored arguments of its head and its stored body."""
    cdef Compilation c
    cdef Clause* clause
    cdef size_t size
    memset(&c, 0, sizeof(Compilation))
    c.m = m
    c.module = module
    c.body = body
    c.arity = arity
    c.variable_count = variable_count
    try:
        analyse(&c, head)
        emit_clause(&c, head)
        need_registers(m.db, c.free_register)
        size = sizeof(Clause) + 8 * c.code.size
        clause = <Clause*>allocate(m.db, size)
        clause.size = size
        clause.body = body
        clause.code = <cell*>(clause + 1) + c.slots
        memcpy(clause + 1, c.code.items, 8 * c.code.size)
        return clause
    finally:
        release(m.db, c.usages, c.variable_count * sizeof(Usage))
        vector_free(m.db, &c.steps)
        vector_free(m.db, &c.code)
        vector_free(m.db, &c.occupants)
        vector_free(m.db, &c.displaced)
