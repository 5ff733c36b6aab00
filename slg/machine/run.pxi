# The run loop.
#
# S is the next argument of the compound being read; while one is being written it is NULL, and
# the arguments go to the top of the heap.


cdef inline cell* after_test(Machine* m, cell* operand, bint holds) noexcept nogil:
    if holds:
        return operand + 1
    return operand + operand[0] if operand[0] else fail(m)


cdef inline cell push_variable(Machine* m) noexcept nogil:
    cdef cell* place = m.H
    place[0] = <cell>place
    m.H = place + 1
    return <cell>place


cdef inline void push_cell(Machine* m, cell value) noexcept nogil:
    cdef cell* place = m.H
    place[0] = value
    m.H = place + 1


cdef inline bint match_constant(Machine* m, cell term, cell constant) noexcept nogil:
    term = deref(term)
    if term == constant:
        return True
    if tag(term) == REF:
        bind(m, term, constant)
        return True
    return tag(term) == BOX and tag(constant) == BOX and same_box(term, constant)


cdef inline int tick(Machine* m) except -1 nogil:
    m.ticks -= 1
    if unlikely(m.ticks < 0):
        m.ticks = 0 if m.db.polls_left else m.pace
        check_stacks(m)
        poll(m.db)
    return 0


cdef inline cell* call_builtin(Machine* m, cell* P) except NULL nogil:
    cdef Predicate* predicate = <Predicate*>P[1]
    cdef cell args[MAX_BUILTIN_ARITY]
    cdef size_t i, arity = predicate.arity
    if unlikely(m.woken != NULL):
        return wake_in_clause(m, P)
    for i in range(arity):
        args[i] = deref(m.X[P[2 + i]])
    m.culprit = predicate
    return after_test(m, P + 2 + arity, predicate.builtin(m, args))


cdef inline cell* execute(Machine* m, cell* X, Predicate* predicate) except NULL nogil:
    """A last call. Most loops go down a list, so taking it apart is merged with the selection."""
    cdef cell* code = predicate.on_list
    cdef cell term
    if code != NULL and code[0] == GET_LIST_VARIABLES and m.fuel > 0:
        term = deref(X[code[1]])
        if tag(term) == LIST and code[1] == predicate.selector:
            m.fuel -= 1
            m.cut = m.B
            X[code[2]] = address(term)[0]
            X[code[3]] = address(term)[1]
            return code + 4
    return call(m, predicate)


cdef int run(Machine* m, cell* P) except -1 nogil:
    """Run until a solution, and return True, or until there is none left."""
    cdef cell* X = m.X
    cdef cell* S = NULL
    cdef cell* top
    cdef cell a, b
    cdef int64_t value
    cdef int order, op
    cdef Choice* choice
    while True:
        op = <int>P[0]
        if op == GET_VALUE:
            P = P + 3 if unify(m, X[P[1]], X[P[2]]) else fail(m)
        elif op == GET_CONSTANT:
            P = P + 3 if match_constant(m, X[P[2]], P[1]) else fail(m)
        elif op == GET_STRUCTURE:
            a = deref(X[P[2]])
            if tag(a) == STR and address(a)[0] == P[1]:
                S = address(a) + 1
                P += 3
            elif tag(a) == REF:
                bind(m, a, tagged(m.H, STR))
                push_cell(m, P[1])
                S = NULL
                P += 3
            else:
                P = fail(m)
        elif op == GET_LIST:
            a = deref(X[P[1]])
            if tag(a) == LIST:
                S = address(a)
                P += 2
            elif tag(a) == REF:
                bind(m, a, tagged(m.H, LIST))
                S = NULL
                P += 2
            else:
                P = fail(m)
        elif op == GET_LIST_VARIABLES:
            a = deref(X[P[1]])
            if tag(a) == LIST:
                X[P[2]] = address(a)[0]
                X[P[3]] = address(a)[1]
                P += 4
            elif tag(a) == REF:
                bind(m, a, tagged(m.H, LIST))
                X[P[2]] = push_variable(m)
                X[P[3]] = push_variable(m)
                P += 4
            else:
                P = fail(m)
        elif op == GET_LIST_VALUE_VARIABLE:
            a = deref(X[P[1]])
            if tag(a) == REF:
                top = m.H
                top[0] = X[P[2]]
                top[1] = X[P[3]] = <cell>(top + 1)
                m.H = top + 2
                bind(m, a, tagged(top, LIST))
                P += 4
                if P[0] == EXECUTE:
                    P = execute(m, X, <Predicate*>P[1])
            elif tag(a) == LIST and unify(m, X[P[2]], address(a)[0]):
                X[P[3]] = address(a)[1]
                P += 4
            else:
                P = fail(m)

        elif op == UNIFY_VARIABLE:
            if S == NULL:
                X[P[1]] = push_variable(m)
            else:
                X[P[1]] = S[0]
                S += 1
            P += 2
        elif op == UNIFY_SLOT_VARIABLE:
            if S == NULL:
                (<cell*>m.E.slots)[P[1]] = push_variable(m)
            else:
                (<cell*>m.E.slots)[P[1]] = S[0]
                S += 1
            P += 2
        elif op == UNIFY_VALUE or op == UNIFY_SLOT_VALUE:
            a = X[P[1]] if op == UNIFY_VALUE else (<cell*>m.E.slots)[P[1]]
            if S == NULL:
                push_cell(m, a)
                P += 2
            else:
                P = P + 2 if unify(m, a, S[0]) else fail(m)
                S += 1
        elif op == UNIFY_CONSTANT:
            if S == NULL:
                push_cell(m, P[1])
                P += 2
            else:
                P = P + 2 if match_constant(m, S[0], P[1]) else fail(m)
                S += 1
        elif op == UNIFY_VOID:
            if S == NULL:
                push_variable(m)
            else:
                S += 1
            P += 1
        elif op == UNIFY_STRUCTURE:
            if S == NULL:
                push_cell(m, tagged(m.H + 1, STR))
            else:
                a = deref(S[0])
                if tag(a) != REF:
                    S = address(a) + 1
                    P = P + 2 if tag(a) == STR and address(a)[0] == P[1] else fail(m)
                    continue
                bind(m, a, tagged(m.H, STR))
                S = NULL
            push_cell(m, P[1])
            P += 2
        elif op == UNIFY_LIST:
            P += 1
            if S == NULL:
                push_cell(m, tagged(m.H + 1, LIST))
                continue
            a = deref(S[0])
            if tag(a) == LIST:
                S = address(a)
            elif tag(a) == REF:
                bind(m, a, tagged(m.H, LIST))
                S = NULL
            else:
                P = fail(m)

        elif op == MOVE:
            X[P[1]] = X[P[2]]
            P += 3
        elif op == LOAD:
            X[P[1]] = (<cell*>m.E.slots)[P[2]]
            P += 3
        elif op == STORE:
            (<cell*>m.E.slots)[P[1]] = X[P[2]]
            P += 3
        elif op == PUT_VARIABLE:
            X[P[1]] = push_variable(m)
            P += 2
        elif op == PUT_SLOT_VARIABLE:
            a = push_variable(m)
            X[P[1]] = (<cell*>m.E.slots)[P[2]] = a
            P += 3
        elif op == PUT_CONSTANT:
            X[P[1]] = P[2]
            P += 3
        elif op == PUT_STORED:
            X[P[1]] = stored_value(m, P[2], P[3])
            P += 4
        elif op == PUT_STRUCTURE:
            X[P[1]] = tagged(m.H, STR)
            push_cell(m, P[2])
            S = NULL
            P += 3
        elif op == PUT_LIST:
            X[P[1]] = tagged(m.H, LIST)
            S = NULL
            P += 2
        elif op == QUALIFY:
            X[P[1]] = qualified(m, X[P[2]], P[3])
            P += 4

        elif op == EVALUATE:
            a = deref(X[P[2]])
            if unlikely(m.woken != NULL):
                P = wake_in_clause(m, P)
                continue
            X[P[1]] = a if is_number(a) else evaluate(m, a)
            P += 3
        elif op == ADD or op == ADD_CONSTANT:
            a = deref(X[P[2]])
            b = deref(X[P[3]]) if op == ADD else P[3]
            if likely(both_small(a, b) and not add_overflows(a, b - INT, &value)):
                X[P[1]] = value
            elif unlikely(m.woken != NULL):
                P = wake_in_clause(m, P)
                continue
            else:
                X[P[1]] = apply_binary(m, F_ADD, a, b)
            P += 4
        elif op == SUBTRACT:
            a = deref(X[P[2]])
            b = deref(X[P[3]])
            if likely(both_small(a, b) and not subtract_overflows(a, b - INT, &value)):
                X[P[1]] = value
            elif unlikely(m.woken != NULL):
                P = wake_in_clause(m, P)
                continue
            else:
                X[P[1]] = apply_binary(m, F_SUBTRACT, a, b)
            P += 4
        elif op == APPLY_UNARY:
            if unlikely(m.woken != NULL):
                P = wake_in_clause(m, P)
                continue
            X[P[1]] = apply_unary(m, P[3], deref(X[P[2]]))
            P += 4
        elif op == APPLY_BINARY:
            if unlikely(m.woken != NULL):
                P = wake_in_clause(m, P)
                continue
            X[P[1]] = apply_binary(m, P[4], deref(X[P[2]]), deref(X[P[3]]))
            P += 5

        elif op == COMPARE or op == COMPARE_CONSTANT:
            a = deref(X[P[2]])
            b = deref(X[P[3]]) if op == COMPARE else P[3]
            if likely(both_small(a, b)):
                order = (<int64_t>a > <int64_t>b) - (<int64_t>a < <int64_t>b)
            elif unlikely(m.woken != NULL):
                P = wake_in_clause(m, P)
                continue
            else:
                order = compare_values(m, a, b)
            P = after_test(m, P + 4, P[1] >> (order + 1) & 1)
        elif op == TEST_TAG:
            a = deref(X[P[2]])
            if unlikely(m.woken != NULL):
                P = wake_in_clause(m, P)
                continue
            P = after_test(m, P + 3, P[1] >> (tag(a) | a >> 29 & 8) & 1)
        elif op == TEST_IDENTICAL:
            if unlikely(m.woken != NULL):
                P = wake_in_clause(m, P)
                continue
            P = after_test(m, P + 4, identical(m, X[P[2]], X[P[3]]) == <int>P[1])
        elif op == CALL_BUILTIN:
            P = call_builtin(m, P)

        elif op == ALLOCATE:
            push_frame(m, P[1])
            P += 2
        elif op == NEED_ROOM:
            need_room(m, P[1])
            P += 2
        elif op == CALL:
            m.CP = P + 3
            P = call(m, <Predicate*>P[1])
        elif op == EXECUTE:
            P = execute(m, X, <Predicate*>P[1])
        elif op == DEALLOCATE_EXECUTE:
            pop_frame(m)
            P = call(m, <Predicate*>P[1])
        elif op == ENTER:
            P = call(m, m.callee)
        elif op == PROCEED:
            P = m.CP
        elif op == DEALLOCATE_PROCEED:
            pop_frame(m)
            tick(m)
            P = m.CP
        elif op == JUMP:
            P += 1 + P[1]
        elif op == FAIL:
            P = fail(m)
        elif op == TRY:
            if unlikely(m.woken != NULL):
                P = wake_in_clause(m, P)
                continue
            push_choice(m, P + 1 + P[1], NULL, 0).state[0] = True
            P += 2
        elif op == OTHERWISE:
            choice = backtrack(m)
            pop_choice(m)
            tick(m)
            P = P + 1 if choice.state[0] else fail(m)
        elif op == GET_CUT:
            X[P[1]] = barrier(m.cut)
            P += 2
        elif op == GET_CHOICE:
            X[P[1]] = barrier(m.B)
            P += 2
        elif op == CUT or op == COMMIT or op == SOFT_COMMIT:
            choice = <Choice*>address(X[P[1]])
            if unlikely(m.woken != NULL):
                P = wake_in_clause(m, P)
                continue
            if op == CUT:
                cut_to(m, choice)
            elif op == COMMIT or choice == m.B:
                cut_to(m, choice.previous)
            else:
                choice.state[0] = False
            P += 2

        elif op == RETRY_CLAUSES:
            tick(m)
            P = retry_clauses(m)
        elif op == RETRY_CLAUSE_INSPECTION or op == RETRY_RETRACTION:
            tick(m)
            P = inspect_next(m, op == RETRY_RETRACTION)
        elif op == RETRY_ANSWERS:
            tick(m)
            P = retry_answers(m)
        elif op == RETRY_CONSUMER:
            tick(m)
            P = retry_consumer(m)
        elif op == COMPLETE_TABLE:
            tick(m)
            P = complete_table(m)
        elif op == ADD_ANSWER:
            if unlikely(m.woken != NULL):
                P = wake_at_return(m)
                continue
            add_answer(m)
            P = fail(m)
        elif op == RETRY_CATCH:
            pop_choice(m)
            P = fail(m)
        elif op == EXIT_CATCH:
            P = exit_catch(m) if likely(m.woken == NULL) else wake_at_return(m)
        elif op == RETRY_CLEANUP:
            P = retry_cleanup(m)
        elif op == EXIT_CLEANUP:
            P = exit_cleanup(m) if likely(m.woken == NULL) else wake_at_return(m)
        elif op == DELIVER_BALL:
            P = deliver_ball(m)
        elif op == RESUME_CLAUSE:
            P = resume_clause(m)
        elif op == SOLUTION:
            if m.woken == NULL:
                return True
            P = wake_at_return(m)
        elif op == EXHAUSTED:
            return False
