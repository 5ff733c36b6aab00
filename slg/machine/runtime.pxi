# What Python sees: a Runtime, which owns a Store, and a Cursor for each open query.
#
# Neither is thread-safe; `slg.Engine` holds the lock. Only dropping a Cursor is safe at any time.


class Throw(Exception):
    """Raised by a function called through '$python'/3, to throw its argument in Prolog."""


@cython.final
cdef class Runtime:
    cdef Store store
    cdef list dropped  # The machines of cursors that were never closed.
    cdef dict helpers
    cdef readonly list functions
    cdef public object host
    cdef object __weakref__

    def __cinit__(self, size_t memory_limit):
        cdef Store* db = &self.store
        self.dropped = []
        self.helpers = {}
        self.functions = []
        db.runtime = <void*>self
        db.limit = memory_limit
        db.registers = 2 * MAX_ARITY
        db.pool_area.size = min(memory_limit, 8 * <size_t>UINT32_MAX - PIECE_BYTES)
        while not lay_out(&db.pool_area, 1):
            if db.pool_area.size < 1 << 26:
                raise MemoryError
            db.pool_area.size //= 2
        db.pool = <cell*>db.pool_area.start
        db.pool_words = db.pool_area.size // 8
        init_atoms(db)
        set_reserve(db, &db.predicate_set)
        set_reserve(db, &db.pool_set)
        init_calls(db)
        init_unwinding(db)
        init_constraints(db)
        init_attributes(db)
        init_database(db)
        init_references(db)
        init_declarations(db)
        init_arithmetic(db)
        init_term_builtins(db)
        init_solutions(db)
        init_globals(db)
        init_maps(db)
        init_table_builtins(db)
        init_syntax(db)
        define(db, "$python", 3, bi_python, True)
        define(db, "$foreign", 4, bi_foreign, True)
        define_control(db, "$call_in_user", 1, call_n, 0)
        named(db, "resource_error")  # For `ball_of`, when there is no room to make them.
        named(db, "memory")
        named(db, "error")
        db.fixed_atoms = db.atom_count - 1

    def __dealloc__(self):
        cdef Machine* m = self.store.machines
        while m != NULL:
            free_areas(m.areas, AREA_COUNT, 0)
            m = m.next
        if self.store.pool != NULL:
            free_areas(&self.store.pool_area, 1, 0)
        release_everything(&self.store)

    cdef Machine* machine(self) except NULL:
        while self.dropped:
            release_machine(<Machine*><size_t>self.dropped.pop())
        return acquire_machine(&self.store)

    cdef object error(self, Machine* m, exception):
        """The exception for users, in place of one that a machine raised."""
        if isinstance(exception, (Thrown, Uncaught)) and m.ball.size:
            from slg.messages import to_error

            unwind_to(m, <Choice*>m.choices)
            return to_error(self, to_python(m, ball_of(m)))
        if isinstance(exception, MemoryError):
            self.store.refused = not isinstance(exception, LimitReached)
        make_room(&self.store)
        return self.out_of_memory()

    def out_of_memory(self):
        """The error that names the limit at which memory last ran out."""
        return limits.out_of_memory(None if self.store.refused else self.store.limit)

    def boot(self, bytes text):
        """Load clauses into `system`, and call the directives among them."""
        cdef size_t position = 0
        cdef Machine* m = self.machine()
        cdef cell term
        try:
            while True:
                term = deref(parse_next(m, text, len(text), &position))
                if term == A_END_OF_FILE:
                    break
                if not has_functor(term, A_NECK, 1):
                    add_clause(m, A_SYSTEM, term, CONSULTED)
                elif not prove_aside(m, make2(m, A_COLON, A_SYSTEM, argument(term, 0))):
                    raise Error(f"a directive failed at byte {position} of the start-up code")
                backtrack(m)
        except (Thrown, MemoryError) as exception:
            raise self.error(m, exception) from None
        finally:
            release_machine(m)

    def add_facts(self, str module, str name, rows):
        """Assert a fact for each row, and return how many there were."""
        cdef Machine* m = self.machine()
        cdef size_t i, count = 0, arity = 0
        cdef cell term
        try:
            m.heap[QUERY] = make2(
                m, A_COLON, atom_from_python(m.db, module), atom_from_python(m.db, name)
            )
            m.B.heap_top = m.H
            if type(rows) is DelimitedRows:
                term = m.heap[QUERY]
                return (<DelimitedRows>rows).store(m, argument(term, 0), argument(term, 1))
            for row in rows:
                if not isinstance(row, (tuple, list)):
                    single = isinstance(row, str) or not hasattr(row, "__iter__")
                    row = (row,) if single else tuple(row)
                if count and <size_t>len(row) != arity:
                    raise Error(f"row {count + 1} of {name} has {len(row)} values, not {arity}")
                arity = len(row)
                term = argument(m.heap[QUERY], 1)
                if arity:
                    term = new_compound(m, term, arity)
                variables = {}
                for i in range(arity):
                    arguments(term)[i] = from_python_with(m, row[i], variables)
                if has_functor(term, A_NECK, 2) or has_functor(term, A_COLON, 2):
                    raise Error(f"{name}/2 cannot have facts")
                add_clause(m, argument(m.heap[QUERY], 0), term, ASSERTED_LAST)
                backtrack(m)
                count += 1
                poll_at(m.db, count)
            return count
        except (Thrown, MemoryError) as exception:
            raise self.error(m, exception) from None
        finally:
            release_machine(m)

    @property
    def deadline(self):
        """By `time.monotonic`; 0 for none."""
        return self.store.deadline

    @deadline.setter
    def deadline(self, double value):
        self.store.deadline = value

    def poll(self):
        poll(&self.store)

    def inject(self, str fault, uint64_t count):
        """For tests: make the `count`th "allocation" fail, or the `count`th poll "interrupt", with
        a poll at every call, retry and return. 0 disarms. Return what was left of the last."""
        cdef Store* db = &self.store
        cdef uint64_t* left = &db.polls_left if fault == "interrupt" else &db.allocations_left
        left[0], count = count, left[0]
        return count

    def statistics(self):
        return store_statistics(&self.store)


@cython.final
@cython.no_gc_clear
cdef class Cursor:
    """The solutions of `system:Name(Args..., Result)`, as the values of Result."""

    cdef Runtime runtime
    cdef Machine* m
    cdef cell* code  # Where the first solution starts; then NULL.
    cdef bint running

    def __cinit__(self, Runtime runtime not None, str name, *args):
        self.runtime = runtime
        try:
            self.m = runtime.machine()
        except MemoryError as exception:
            raise runtime.error(NULL, exception) from None
        cdef Machine* m = self.m
        cdef size_t i, arity = len(args)
        cdef dict variables = {}
        try:
            for i in range(arity):
                m.X[i] = from_python_with(m, args[i], variables)
            m.X[arity] = m.heap[QUERY] = new_variable(m)
            self.code = call_later(m, system_predicate(m.db, name.encode(), arity + 1))
        except BaseException as exception:
            self.close()
            if isinstance(exception, MemoryError):
                raise runtime.error(NULL, exception) from None
            raise

    def __dealloc__(self):
        if self.m != NULL and self.runtime.dropped is not None:
            self.runtime.dropped.append(<size_t>self.m)

    def next(self):
        """The next result and whether it is undefined; None, and closed, if there is none."""
        cdef Machine* m = self.m
        cdef cell* code = self.code
        cdef bint more = False
        if m == NULL:
            return None
        if self.running:
            raise Error("a query cannot ask for its own next answer")
        self.code = NULL
        self.running = True
        try:
            apply_occurs_check(m)
            if not solve(m, fail(m) if code == NULL else code):
                return None
            result = to_python(m, m.heap[QUERY]), m.heap[DELAYS] != A_NIL
            more = m.B.previous != NULL
            return result
        except (Thrown, Uncaught, MemoryError) as exception:
            raise self.runtime.error(m, exception) from None
        finally:
            self.running = False
            if not more:
                self.close()
            flush_streams(&self.runtime.store)

    @property
    def closed(self):
        """True as soon as it is known that no result is left."""
        return self.m == NULL

    def close(self):
        cdef Machine* m = self.m
        if m != NULL and not self.running:
            self.m = NULL
            release_machine(m)


cdef int bi_python(Machine* m, cell* a) except -1 nogil:
    """'$python'(Module:Function, Args, Result) calls `function(runtime, *args)`."""
    if not has_functor(a[0], A_COLON, 2):
        type_error(m, "python_function", a[0])
    need_list(m, a[1])
    return call_python(m, need_atom(m, argument(a[0], 0)), need_atom(m, argument(a[0], 1)), a + 1)


cdef int call_python(Machine* m, cell module, cell function, cell* a) except -1 with gil:
    cdef Runtime runtime = <Runtime>m.db.runtime
    key = atom_to_python(m.db, module), atom_to_python(m.db, function)
    if key not in runtime.helpers:
        function_found = runtime.host.find_service(*key)
        if function_found is None:
            permission_error(m, "call", "python_function", make2(m, A_COLON, module, function))
        runtime.helpers[key] = function_found
    try:
        result = runtime.helpers[key](runtime, *to_python(m, a[0]))
    except Throw as exception:
        throw(m, from_python(m, exception.args[0]))
    return unify(m, a[1], A_TRUE if result is None else from_python(m, result))


cdef int bi_foreign(Machine* m, cell* a) except -1 nogil:
    """'$foreign'(+Number, +Name/Arity, +Inputs, -Rows) calls a registered function."""
    m.culprit = indicated_predicate(m, a[1])
    need_list(m, a[2])
    if not is_ground(m, a[2]):
        instantiation_error(m)
    return call_foreign(m, need_count(m, a[0]), a[2], a[3])


cdef int call_foreign(Machine* m, size_t number, cell inputs, cell result) except -1 with gil:
    cdef size_t base = m.values.size
    function = (<Runtime>m.db.runtime).functions[number]
    given = to_python(m, inputs)
    for row in checked_rows(function, given, m.culprit.arity - len(given)):
        push(m.db, &m.values, from_python(m, row))
        poll(m.db)
    return unify(m, result, pop_list(m, &m.values, base))


def checked_rows(function, list inputs, outputs):
    """A row of the wrong shape would match nothing, which negation turns into a wrong answer. So
    would a StopIteration, which this generator makes an error."""
    rows = function(*inputs)
    if not outputs and isinstance(rows, bool):
        rows = [()] * rows
    if isinstance(rows, str) or not hasattr(rows, "__iter__"):
        raise misshapen(function, outputs, f"it returned {rows!r:.60}")
    for row in rows:
        if not isinstance(row, (tuple, list)) or len(row) != outputs:
            raise misshapen(function, outputs, f"it gave {row!r:.60}")
        yield row


cdef object misshapen(function, outputs, str fault):
    name = getattr(function, "__qualname__", repr(function))
    return Error(f"the function {name} must yield tuples of length {outputs}, but {fault}")
