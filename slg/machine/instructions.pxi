# The instruction set. Code is an array of cells: an instruction, then its operands.
#
#   x, r, d  numbers of X registers; the first ones hold the arguments of a call
#   y        a slot of the frame
#   k, f     a constant, a functor
#   to       a jump, counted from the operand itself; in a test, 0 means backtrack
#
# The cell before a place where a clause is resumed, after a call or at an alternative, is its
# *site*. It says which slots of the frame are in use there; see `slot_is_live`.

cdef enum:
    # Unification with an argument. GET_STRUCTURE and GET_LIST start reading or writing a compound.
    GET_VALUE  # x r
    GET_CONSTANT  # k r
    GET_STRUCTURE  # f r
    GET_LIST  # r
    GET_LIST_VARIABLES  # r x x: GET_LIST and two UNIFY_VARIABLE
    GET_LIST_VALUE_VARIABLE  # r x x: GET_LIST, UNIFY_VALUE and UNIFY_VARIABLE
    # The next argument of that compound; the last two are only for the last argument.
    UNIFY_VARIABLE  # x
    UNIFY_SLOT_VARIABLE  # y
    UNIFY_VALUE  # x
    UNIFY_SLOT_VALUE  # y
    UNIFY_CONSTANT  # k
    UNIFY_VOID
    UNIFY_STRUCTURE  # f
    UNIFY_LIST
    # Filling a register.
    MOVE  # d r
    LOAD  # d y
    STORE  # y r
    PUT_VARIABLE  # d
    PUT_SLOT_VARIABLE  # d y
    PUT_CONSTANT  # d k
    PUT_STORED  # d term module
    PUT_STRUCTURE  # d f
    PUT_LIST  # d
    QUALIFY  # d r module
    # Arithmetic. An operand may hold any term, which is then evaluated.
    EVALUATE  # d r
    ADD  # d r r
    ADD_CONSTANT  # d r k
    SUBTRACT  # d r r
    APPLY_UNARY  # d r function
    APPLY_BINARY  # d r r function
    # Tests.
    COMPARE  # orders r r to
    COMPARE_CONSTANT  # orders r k to
    TEST_TAG  # tags r to
    TEST_IDENTICAL  # wanted r r to
    CALL_BUILTIN  # predicate r... to
    # Control.
    ALLOCATE  # slots
    NEED_ROOM  # cells: for a clause too large for the margins of the stacks
    CALL  # predicate site
    EXECUTE  # predicate
    DEALLOCATE_EXECUTE  # predicate
    PROCEED
    DEALLOCATE_PROCEED
    JUMP  # to
    FAIL  # has_frame: for waking.pxi
    TRY  # to
    OTHERWISE  # The alternative of a TRY.
    GET_CUT  # d: the choice point at the call
    GET_CHOICE  # d: the newest choice point
    CUT  # r: back to a choice point
    COMMIT  # r: back to the one before it
    SOFT_COMMIT  # r: take away its alternative only
    # These have no operands, and exist once each, as stubs.
    RETRY_CLAUSES
    RETRY_CLAUSE_INSPECTION
    RETRY_RETRACTION
    RETRY_ANSWERS
    RETRY_CONSUMER
    COMPLETE_TABLE
    ADD_ANSWER
    RETRY_CATCH
    EXIT_CATCH
    RETRY_CLEANUP
    EXIT_CLEANUP
    DELIVER_BALL
    RESUME_CLAUSE
    ENTER  # Call `m.callee`.
    SOLUTION
    EXHAUSTED
    INSTRUCTION_COUNT

cdef enum:
    NO_SLOT_SITE = 1

cdef struct Span:  # A slot is in use at the positions strictly between these.
    uint32_t first
    uint32_t last

cdef struct Clause:
    size_t size  # In bytes.
    cell body  # Stored, with the variables numbered on from those of the head.
    cell* code  # Follows the spans of its slots, which follow this.

cdef cell STUBS[2 * INSTRUCTION_COUNT]  # Each after a site of 0. Constant once filled.


cdef void fill_stubs() noexcept:
    cdef int instruction
    for instruction in range(INSTRUCTION_COUNT):
        STUBS[2 * instruction + 1] = instruction


fill_stubs()


cdef inline cell* stub(int instruction) noexcept nogil:
    return &STUBS[2 * instruction + 1]


cdef inline bint slot_is_live(cell* resumption, size_t slot) noexcept nogil:
    """A site is a position in the clause, and its own distance from the spans; 0 in a stub."""
    cdef cell site = resumption[-1]
    if site <= NO_SLOT_SITE:
        return not site
    cdef Span* span = <Span*>(resumption - 1 - <uint32_t>site) + slot
    return span.first < site >> 32 < span.last
