# The two owners of all state. A Store is what an engine knows: atoms, clauses and tables. A
# Machine is one running query: registers and stacks. Each open query has a machine of its own, so
# queries may nest and interleave.

ctypedef int (*Builtin)(Machine* m, cell* args) except -1 nogil

cdef enum:
    SIZE_CLASSES = 32  # Blocks of up to 16 * 32 bytes come from slabs.
    POOL_CLASSES = 32

cdef struct Vector:
    cell* items
    size_t size
    size_t capacity

cdef struct Buffer:
    char* data
    size_t size
    size_t capacity

cdef struct Set:
    # Open addressing with linear probing. A slot is `hash << 32 | id`, or 0; no id is 0.
    uint64_t* slots
    uint32_t mask
    uint32_t count

cdef struct Block:
    Block* previous
    Block* next
    size_t size
    size_t padding

cdef enum:
    BATCH_ANSWERS = 32
    BATCH_WIDTH = 4

cdef struct Batch:  # Answers on their way into a table; see answers.pxi.
    Table* table  # NULL if there are none.
    size_t count
    uint32_t hashes[BATCH_ANSWERS]
    cell rows[BATCH_ANSWERS * BATCH_WIDTH]

cdef struct Schedule:  # The tables under evaluation; see scheduling.pxi.
    Pending* pending
    uint32_t count
    uint32_t capacity
    Vector leaders
    Vector consumers
    Vector queue
    Vector waiting
    Batch batch

cdef struct Store:
    void* runtime  # The Runtime that owns this; a borrowed reference.

    # memory.pxi
    size_t used
    size_t spare  # The part of that on free lists.
    size_t wanted  # By a set that had no room to grow; see `set_grow`.
    size_t limit
    bint refused  # When memory last ran out it was the system that refused, not `limit`.
    Block* blocks
    void* free_blocks[SIZE_CLASSES + 1]
    char* slab
    size_t slab_left
    uint64_t allocations_left  # For tests: before one that fails, or 0.

    # interrupts.pxi
    double deadline  # On the monotonic clock; 0 for none.
    double goal_deadline  # Likewise, of call_with_time_limit/2.
    double next_signal_check
    double held_until  # Polls are passed over until then; 0 outside a hold.
    bint poll_due  # The last one was.
    uint64_t polls_left  # For tests: before one that raises KeyboardInterrupt, or 0.

    # atoms.pxi
    Atom* atoms
    size_t atom_count
    size_t atom_capacity
    uint32_t free_atom
    uint32_t fixed_atoms  # Those that the engine starts with, which stay.
    Set atom_set

    # pool.pxi
    Area pool_area
    cell* pool
    size_t pool_words
    size_t pool_top
    cell* pool_free[POOL_CLASSES + 1]
    Set pool_set

    # database.pxi
    Vector predicates
    Set predicate_set
    uint64_t generation
    Vector retired_clauses
    Vector references  # See references.pxi.
    size_t largest_clause  # The most room that any asks for.
    bint any_mutation  # A module of the program's own uses setarg/3.

    # tables.pxi
    Vector table_chunks
    uint32_t table_slots
    uint32_t free_table
    Set table_set
    uint32_t retired_tables
    size_t answer_count
    bint any_incremental
    bint remembers_outdated  # See incremental.pxi.
    Vector outdated
    Set outdated_set
    Schedule abandoned  # See abandoned.pxi.

    # calls.pxi
    Vector goal_clauses
    Set goal_set

    # globals.pxi
    Vector globals
    Set global_set

    # sweep.pxi: bytes that may have become garbage, and how many are worth a sweep.
    size_t interned_bytes
    size_t interned_threshold
    size_t retired_bytes
    size_t retired_threshold

    Machine* machines  # All of them, in use or idle.
    uint32_t machine_count
    size_t registers  # How many each of them has.
    int nesting  # How many are running, one inside the other.
    bint occurs_check
    bint any_attributes  # See attributes.pxi, for the next too.
    cell wrapper
    Syntax* syntax
    uint64_t inferences
    uint64_t collections
    uint64_t random_state

cdef struct Frame:
    Frame* previous
    cell* continuation
    size_t size
    cell slots[1]

cdef struct Choice:
    Choice* previous
    cell* alternative
    Frame* frame
    cell* continuation
    cell* heap_top
    cell* trail_top
    cell* frames_top
    size_t arity
    void* subject  # With `state`, what the alternative needs in order to go on.
    uint64_t state[4]
    cell args[1]

cdef enum:  # In the order of their addresses. From the heap on, they are the stacks.
    REGISTER_AREA = 0
    CONSTRAINED_AREA = 1
    HEAP_AREA = 2
    TRAIL_AREA = 3
    FRAME_AREA = 4
    CHOICE_AREA = 5
    AREA_COUNT = 6

cdef struct Machine:
    cell* H  # The top of the heap.
    cell* HB  # Binding a cell below this is trailed.
    cell* TR  # The top of the trail, whose entries are an address and its old content.
    Frame* E
    Choice* B
    cell* CP
    Choice* cut  # The newest choice point when the running clause was called.
    int64_t fuel  # Calls until the next safe point.
    int64_t ticks  # Retries and returns until the next poll.
    cell* X
    Store* db
    cell* watched  # Binding a cell below this sets `woken`; see constraints.pxi.
    cell* woken
    cell trail_all  # All ones while the occurs check is on; or-ed into HB.
    Predicate* culprit  # The built-in to name in an error.
    Row* added_row  # Of the clause that was just added.
    Predicate* callee  # For the ENTER stub.
    uint64_t last_table  # The handle of the table that '$evaluate'/1 reached.
    Table* owner  # The table whose clauses are running.
    Choice* base  # The choice point under them.
    Choice* cleanup  # The newest choice point with a cleanup handler.

    # stacks.pxi
    Area areas[AREA_COUNT]
    size_t pace
    size_t checks  # At this pace.
    size_t largest_need
    cell* constrained
    cell* constrained_top
    cell* heap
    cell* heap_end
    cell* trail
    cell* trail_end
    cell* frames
    cell* frames_end
    cell* choices
    cell* choices_end
    cell* collect_at  # The heap top that starts a collection.
    bint sweep_all  # Collect everything at the next safe point.
    cell unused  # See `blank`.
    size_t allowance  # The bytes of store and stacks at which to collect, and perhaps give up.
    size_t peak  # The most bytes of stack seen since they were last given back.

    Vector work  # Stacks for walks over terms; a walk leaves them as it found them.
    Vector values
    Vector variables  # The variables numbered so far by `freeze`, or made by `thaw`.
    Vector pairs  # With `seen`, the pairs of terms met by a walk that may be in a cycle.
    Set seen
    Buffer text  # Scratch for a built-in.
    Vector bag  # The solutions of the open findall/3 calls.
    Vector ball  # The exception in flight.

    Schedule schedule
    bint met_catch  # By `save_frames`.
    size_t foreseen  # How many more calls have been prefetched for the scan at `foreseen_at`.
    Choice* foreseen_at

    Machine* next
    bint busy

cdef enum:  # The first cells of a heap are registers that backtracking restores.
    DELAYS = 0  # The literals delayed so far, as a chain of '$delay'/3.
    GLOBALS = 1  # The backtrackable global variables.
    QUERY = 2  # The term whose instances are the query's answers.
    HEAP_REGISTERS = 3
