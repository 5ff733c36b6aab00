# Operators. They hold for a whole engine, and live in their atoms' entries.

cdef enum:  # The bits of Atom.shape.
    LEFT_Y = 1
    RIGHT_Y = 2
    READ_ONLY = 4  # Common words that XSB reserves: `export(x)` is still written `export(x)`.

cdef const char* OPERATOR_TYPES = b"fx  ?   fy  ?   xfx yfx xfy ?   xf  yf  "  # By kind and shape.


cdef inline int operator_priority(Store* db, cell atom, int kind) noexcept nogil:
    return atom_entry(db, atom).priority[kind]


cdef inline int operand_priority(Store* db, cell atom, int kind, int side) noexcept nogil:
    """The highest priority that the operand on `side`, LEFT_Y or RIGHT_Y, may have."""
    cdef Atom* entry = atom_entry(db, atom)
    return entry.priority[kind] - (entry.shape[kind] & side == 0)


cdef cell operator_type_name(Store* db, int code) except 0 nogil:
    return make_atom(db, OPERATOR_TYPES + 4 * code, 2 + (code >> 2 == INFIX))


cdef int operator_type_code(Machine* m, cell name) except -1 nogil:
    """Return `kind << 2 | shape` for a type such as xfy."""
    cdef int code
    need_atom(m, name)
    for code in range(10):
        if OPERATOR_TYPES[4 * code] != c'?' and operator_type_name(m.db, code) == name:
            return code
    return domain_error(m, "operator_specifier", name)


cdef int check_operator(Machine* m, cell name, int priority, int kind) except -1 nogil:
    need_atom(m, name)
    if name == A_COMMA:
        permission_error(m, "modify", "operator", name)
    if name == A_NIL or name == A_CURLY or (
        priority
        and (
            (name == A_BAR and (kind != INFIX or priority < 1001))
            or (kind != PREFIX and operator_priority(m.db, name, INFIX + POSTFIX - kind))
        )
    ):
        permission_error(m, "create", "operator", name)
    return 0


cdef cell packed_operators(Atom* entry) noexcept nogil:
    cdef cell packed = 0
    cdef int kind
    for kind in range(3):
        packed |= <cell>(entry.priority[kind] << 3 | entry.shape[kind]) << 16 * kind
    return packed


cdef int remember_standard(Store* db, cell name) except -1 nogil:
    cdef Vector* saved = &db.syntax.standard_operators
    cdef size_t i
    for i in range(0, saved.size, 2):
        if saved.items[i] == name:
            return 0
    reserve(db, saved, 2)
    put(saved, name)
    put(saved, packed_operators(atom_entry(db, name)))
    return 0


cdef void swap_operators(Store* db) noexcept nogil:
    """Change from the program's operators to the standard ones, or back."""
    cdef Vector* saved = &db.syntax.standard_operators
    cdef size_t i
    cdef int kind
    cdef cell packed
    cdef Atom* entry
    for i in range(0, saved.size, 2):
        entry = atom_entry(db, saved.items[i])
        packed, saved.items[i + 1] = saved.items[i + 1], packed_operators(entry)
        for kind in range(3):
            entry.priority[kind] = <uint16_t>(packed >> 16 * kind) >> 3
            entry.shape[kind] = packed >> 16 * kind & 7


cdef int op_3(Machine* m, cell* a) except -1 nogil:
    cdef int64_t priority = need_integer(m, a[0])
    if not 0 <= priority <= 1200:
        domain_error(m, "operator_priority", a[0])
    cdef int code = operator_type_code(m, a[1]), kind = code >> 2
    cdef cell names = argument(a[2], 1) if has_functor(a[2], A_COLON, 2) else a[2]
    if is_atom(names) and names != A_NIL:
        names = make2(m, A_DOT, names, A_NIL)
    need_list(m, names)
    cdef cell rest = names
    while rest != A_NIL:
        check_operator(m, argument(rest, 0), priority, kind)
        remember_standard(m.db, argument(rest, 0))
        rest = argument(rest, 1)
    while names != A_NIL:
        atom_entry(m.db, argument(names, 0)).priority[kind] = priority
        atom_entry(m.db, argument(names, 0)).shape[kind] = code & 3
        names = argument(names, 1)
    return True


cdef int operators_2(Machine* m, cell* a) except -1 nogil:
    """'$operators'(?Name, -List): op(Priority, Type, Name) for each operator of that name."""
    cdef size_t base = m.values.size, index, first = 1, end = m.db.atom_count
    cdef int kind, priority
    cdef cell name, shape
    if tag(a[0]) != REF:
        first = need_atom(m, a[0]) >> 3
        end = first + 1
    for index in range(first, end):
        name = <cell>index << 3 | ATOM
        for kind in range(3):
            priority = operator_priority(m.db, name, kind)
            if priority:
                shape = operator_type_name(m.db, kind << 2 | m.db.atoms[index].shape[kind] & 3)
                push(m.db, &m.values, make3(m, named(m.db, "op"), small_int(priority), shape, name))
    return unify(m, a[1], pop_list(m, &m.values, base))


cdef int add_operators(Store* db, int priority, int kind, int shape, bytes names) except -1:
    cdef Atom* entry
    cdef bytes name
    cdef cell atom
    for name in names.split():
        atom = named(db, name)
        entry = atom_entry(db, atom)
        entry.priority[kind] = priority
        entry.shape[kind] = shape
    return 0


cdef int init_operators(Store* db) except -1:
    add_operators(db, 1200, INFIX, 0, b":- --> =>")
    add_operators(db, 1200, PREFIX, 0, b":- ?-")
    add_operators(db, 1150, PREFIX, 0, b"discontiguous dynamic initialization meta_predicate")
    add_operators(db, 1150, PREFIX, 0, b"module_transparent multifile public table thread_local")
    add_operators(db, 1150, PREFIX, READ_ONLY, b"export import index local mode volatile")
    add_operators(db, 1150, PREFIX, READ_ONLY, b"use_subsumptive_tabling use_variant_tabling")
    add_operators(db, 1150, PREFIX, READ_ONLY, b"use_incremental_tabling use_incremental_dynamic")
    add_operators(db, 1105, INFIX, RIGHT_Y, b"|")
    add_operators(db, 1100, INFIX, RIGHT_Y, b";")
    add_operators(db, 1100, INFIX, READ_ONLY, b"from")
    add_operators(db, 1050, INFIX, RIGHT_Y, b"-> *->")
    add_operators(db, 1000, INFIX, RIGHT_Y, b",")
    add_operators(db, 900, PREFIX, RIGHT_Y, b"\\+")
    add_operators(db, 900, PREFIX, RIGHT_Y | READ_ONLY, b"not tnot")
    add_operators(db, 800, INFIX, 0, b":=")
    add_operators(db, 700, INFIX, 0, b"< = =.. =:= =< == =@= =\\= > >= @< @=< @> @>=")
    add_operators(db, 700, INFIX, 0, b"\\= \\== \\=@= as is")
    add_operators(db, 600, INFIX, RIGHT_Y, b":")
    add_operators(db, 500, INFIX, LEFT_Y, b"+ - /\\ \\/")
    add_operators(db, 500, INFIX, LEFT_Y | READ_ONLY, b"><")
    add_operators(db, 400, INFIX, LEFT_Y, b"* / // << >> div mod rem xor")
    add_operators(db, 200, INFIX, 0, b"**")
    add_operators(db, 200, INFIX, RIGHT_Y, b"^")
    add_operators(db, 200, PREFIX, RIGHT_Y, b"+ - \\")
    define(db, "op", 3, op_3, True)
    define(db, "$operators", 2, operators_2, True)
    return 0
