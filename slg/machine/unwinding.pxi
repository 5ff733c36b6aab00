# catch/3, cleanup handlers, and taking the stacks down after an exception.
#
# The choice point of a catch holds its three arguments and a variable that is bound once the goal
# has exited, so backtracking into the goal makes the catch active again. Its state is the size of
# the bag, and whether it was renewed after waiting for a table; see continuations.pxi.


cdef cell* call_catch(Machine* m) except NULL nogil:
    m.X[3] = new_variable(m)
    cdef Choice* choice = push_choice(m, stub(RETRY_CATCH), m.X, 4)
    choice.state[0], choice.state[1] = m.bag.size, False
    cdef cell* slots = push_frame(m, CATCH_SLOTS)
    slots[EXITED_SLOT], slots[RETREAT_SLOT] = m.X[3], A_NIL
    m.CP = stub(EXIT_CATCH)
    return call_goal(m, m.X[0], 0)


cdef cell* exit_catch(Machine* m) noexcept nogil:
    cdef cell exited = deref(m.E.slots[0])
    if m.B.alternative == stub(RETRY_CATCH) and (<cell*>m.B.args)[3] == exited:
        pop_choice(m)
    else:
        bind(m, exited, A_TRUE)
    pop_frame(m)
    return m.CP


cdef cell* call_with_cleanup(Machine* m) except NULL nogil:
    """'$call_cleanup'(Goal, Cleanup) also ends the hold on interrupts that its setup had."""
    release_interrupts(m)
    cdef Choice* choice = push_choice(m, stub(RETRY_CLEANUP), m.X + 1, 1)
    choice.state[0] = <cell>m.cleanup
    m.cleanup = choice
    push_frame(m, 1)[0] = barrier(choice)
    m.CP = stub(EXIT_CLEANUP)
    return call_goal(m, m.X[0], 0)


cdef cell take_cleanup(Machine* m) noexcept nogil:
    """Pop the choice points up to and with that of the newest handler, and return the handler.
    Interrupts are held until it has run."""
    hold_interrupts(m.db)
    cdef Choice* choice = m.cleanup
    m.cleanup = <Choice*>choice.state[0]
    set_choice(m, choice.previous)
    return choice.args[0]


cdef cell* exit_cleanup(Machine* m) except NULL nogil:
    cdef bint deterministic = barrier(m.B) == m.E.slots[0]
    pop_frame(m)
    if not deterministic:
        return m.CP
    m.X[0] = take_cleanup(m)
    return call_later(m, system_predicate(m.db, "$clean_up", 1))


cdef cell* retry_cleanup(Machine* m) except NULL nogil:
    backtrack(m)
    m.X[0] = take_cleanup(m)
    return call_later(m, system_predicate(m.db, "$clean_up_and_fail", 1))


cdef int clean_up_to(Machine* m, Choice* choice) except -1 nogil:
    """Run the handlers that a cut takes away. The registers are in use, so on another machine."""
    while m.cleanup > choice:
        prove_aside(m, take_cleanup(m))
        release_interrupts(m)
    return 0


cdef int unwind_to(Machine* m, Choice* target) except -1:
    """Backtrack to a choice point, dropping unfinished tables and running handlers on the way.
    As an exception is in flight, or the query is over, their own exceptions are dropped."""
    m.work.size = m.values.size = 0
    while m.B > target:
        if m.B == m.cleanup:
            backtrack(m)
            prove_aside_quietly(m, take_cleanup(m))
        elif not m.schedule.count:
            set_choice(m, m.cleanup if m.cleanup > target else target)
        else:
            if m.B.alternative == stub(COMPLETE_TABLE):
                abandon_tables(m, m.B)
            pop_choice(m)
    backtrack(m)
    return 0


cdef Choice* active_catch(Machine* m) noexcept nogil:
    cdef Choice* choice = m.B
    while choice != NULL:
        if choice.alternative == stub(RETRY_CATCH) and tag(deref((<cell*>choice.args)[3])) == REF:
            break
        choice = choice.previous
    return choice


cdef cell ball_of(Machine* m) except 0 nogil:
    """The exception in flight. None is recorded when memory ran out, which leaves no room."""
    if m.ball.size:
        return restore(m, m.ball.items, m.ball.size)[0]
    cdef cell formal = make1(m, named(m.db, "resource_error"), named(m.db, "memory"))
    return make2(m, named(m.db, "error"), formal, new_variable(m))


cdef int takes_ball(Machine* m, Choice* choice) except -1 nogil:
    """Pop the catch to which the stacks are unwound. If it matches, ENTER runs its recovery."""
    cdef cell* handler = <cell*>choice.args + 1
    cdef cell retreat = 0
    m.bag.size = choice.state[0]
    if choice.state[1]:
        retreat = unwrapped(m, copy_term(m, handler[0]))
        handler = arguments(retreat)
    if not unify(m, handler[0], ball_of(m)) or not constraints_hold(m):
        backtrack(m)
        pop_choice(m)
        return False
    m.X[0] = handler[1]
    pop_choice(m)
    if retreat:
        follow_retreat(m, retreat)
    call_later(m, system_predicate(m.db, "call", 1))
    return True


cdef cell* deliver_ball(Machine* m) except NULL nogil:
    """The alternative that throw/1 fails into. Most balls need no Python exception."""
    pop_choice(m)
    cdef Choice* choice = active_catch(m)
    while choice != NULL and m.cleanup < choice and not m.schedule.count and not m.db.held_until:
        set_choice(m, choice)
        if takes_ball(m, backtrack(m)):
            return stub(ENTER)
        choice = active_catch(m)
    raise_thrown()


cdef cell* recover(Machine* m) except? NULL:
    """Unwind to the catch that takes the ball and return its recovery, or NULL if none does."""
    cdef Choice* choice = active_catch(m)
    while choice != NULL:
        unwind_to(m, choice)
        if takes_ball(m, choice):
            return stub(ENTER)
        choice = active_catch(m)
    return NULL


cdef int bi_throw(Machine* m, cell* a) except -1 nogil:
    if tag(a[0]) == REF:
        instantiation_error(m)
    m.ball.size = 0
    record(m, &m.ball, a[0])
    push_choice(m, stub(DELIVER_BALL), NULL, 0)
    return False


cdef int bi_hold_interrupts(Machine* m, cell* a) except -1 nogil:
    hold_interrupts(m.db)
    return True


cdef int bi_holding_interrupts(Machine* m, cell* a) except -1 nogil:
    return m.db.held_until != 0


cdef int bi_release_interrupts(Machine* m, cell* a) except -1 nogil:
    release_interrupts(m)
    return True


cdef int bi_goal_deadline(Machine* m, cell* a) except -1 nogil:
    """'$goal_deadline'(-Old, -Now, +New) evaluates New once the others are bound; 0 is none."""
    if not unify(m, a[0], make_float(m, m.db.goal_deadline)):
        return False
    if not unify(m, a[1], make_float(m, now())):
        return False
    m.db.goal_deadline = as_double(m, evaluate(m, deref(a[2])))
    return True


cdef int init_unwinding(Store* db) except -1:
    define(db, "$goal_deadline", 3, bi_goal_deadline, True)
    define(db, "$hold_interrupts", 0, bi_hold_interrupts, True)
    define(db, "$holding_interrupts", 0, bi_holding_interrupts, True)
    define(db, "$release_interrupts", 0, bi_release_interrupts, True)
    define_control(db, "catch", 3, call_catch, 0b101)
    define_control(db, "$call_cleanup", 2, call_with_cleanup, 0)
    define(db, "throw", 1, bi_throw, True)
    return 0
