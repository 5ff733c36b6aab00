# Evaluating arithmetic. Small integers and floats are computed here, big integers in bignums.pxi.

cdef enum:  # In the order of FUNCTION_NAMES: constants, then of one argument, either, and two.
    F_PI = 1
    F_E
    F_INF
    F_NAN
    F_EPSILON
    F_MAX_TAGGED_INTEGER
    F_MIN_TAGGED_INTEGER
    F_MAX_INTEGER
    F_MIN_INTEGER
    F_RANDOM_FLOAT
    F_CPUTIME
    F_REALTIME

    F_ABS
    F_SIGN
    F_COMPLEMENT
    F_MSB
    F_LSB
    F_POPCOUNT
    F_SUCC
    F_RANDOM
    F_INTEGER
    F_ROUND
    F_TRUNCATE
    F_FLOOR
    F_CEILING
    F_FLOAT
    F_INTEGER_PART
    F_FRACTIONAL_PART
    F_SQRT
    F_SIN
    F_COS
    F_TAN
    F_ASIN
    F_ACOS
    F_SINH
    F_COSH
    F_TANH
    F_ASINH
    F_ACOSH
    F_ATANH
    F_ERF
    F_ERFC
    F_LGAMMA
    F_COT
    F_EXP
    F_LOG2
    F_LOG10

    F_LOG
    F_ATAN
    F_ADD
    F_SUBTRACT

    F_MULTIPLY
    F_DIVIDE
    F_POWER
    F_INTEGER_POWER
    F_MIN
    F_MAX
    F_ATAN2
    F_COPYSIGN
    F_QUOTIENT  # From here on, of integers only.
    F_DIV
    F_MOD
    F_REM
    F_GCD
    F_LCM
    F_AND
    F_OR
    F_XOR
    F_SHIFT_LEFT
    F_SHIFT_RIGHT
    F_GETBIT

FUNCTION_NAMES = rb"""
    pi e inf nan epsilon max_tagged_integer min_tagged_integer max_integer min_integer random_float
    cputime realtime
    abs sign \ msb lsb popcount succ random integer round truncate floor ceiling float
    float_integer_part float_fractional_part sqrt sin cos tan asin acos sinh cosh tanh asinh acosh
    atanh erf erfc lgamma cot exp log2 log10
    log atan + -
    * / ** ^ min max atan2 copysign // div mod rem gcd lcm /\ \/ xor << >> getbit
"""

cdef enum:
    UNORDERED = 2  # The order of a NaN.


cdef inline bint both_small(cell a, cell b) noexcept nogil:
    return (a ^ INT | b ^ INT) & 7 == 0


cdef inline int function_of(Store* db, cell f) noexcept nogil:
    cdef int function = atom_entry(db, functor_name(f)).function
    if functor_arity(f) == 2:
        return function if function >= F_LOG else 0
    if functor_arity(f) == 1:
        return function if F_ABS <= function <= F_SUBTRACT else 0
    return function if functor_arity(f) == 0 and function < F_ABS else 0


cdef int accepted_orders(cell f) noexcept nogil:
    """For a comparison, a bit for each order that it accepts, from -1 to UNORDERED; else 0."""
    cdef cell name = functor_name(f)
    if functor_arity(f) != 2 or not A_LESS <= name <= A_OTHER_VALUE:
        return 0
    # One hexadecimal digit each, from the right: <  >  =<  >=  =:=  =\=
    return 0xD26341 >> (name - A_LESS) // 2 & 15


cdef inline cell evaluate(Machine* m, cell term) except 0 nogil:
    return term if is_number(term) else evaluate_deep(m, term)


cdef cell evaluate_deep(Machine* m, cell root) except 0 nogil:
    cdef size_t base = m.work.size, steps = 0
    cdef cell term = root, second
    cdef int function
    m.culprit = NULL
    while True:
        if tag(term) == HEAD:  # The values of this functor's arguments are now on `values`.
            function = function_of(m.db, term)
            second = pop(&m.values)
            if functor_arity(term) == 1:
                term = apply_unary(m, function, second)
            else:
                term = apply_binary(m, function, pop(&m.values), second)
        elif tag(term) == LIST and argument(term, 1) == A_NIL:  # "a"
            walk_step(m, &steps, root)
            term = argument(term, 0)
            continue
        elif is_string(term):
            if atom_entry(m.db, term).length != 1:
                type_error(m, "evaluable", term)
            term = small_int(decode_character(atom_entry(m.db, term).text))
        elif not is_number(term):
            if not is_callable(term):
                instantiation_error(m)
            function = function_of(m.db, functor_of(term))
            if not function:
                type_error(m, "evaluable", indicator(m, functor_of(term)))
            if tag(term) == STR:
                walk_step(m, &steps, root)
                push(m.db, &m.work, address(term)[0])
                push_arguments(m, term)
                term = deref(pop(&m.work))
                continue
            term = constant(m, function)
        if m.work.size == base:
            return term
        push(m.db, &m.values, term)
        term = deref(pop(&m.work))


cdef uint64_t random_word(Store* db) noexcept nogil:
    db.random_state += 0x9E3779B97F4A7C15ULL
    return mix(0, db.random_state)


cdef cell constant(Machine* m, int function) except 0 nogil:
    cdef timespec time
    if function == F_PI:
        return make_float(m, math.M_PI)
    if function == F_E:
        return make_float(m, math.M_E)
    if function == F_INF:
        return make_float(m, math.INFINITY)
    if function == F_NAN:
        return make_float(m, math.NAN)
    if function == F_EPSILON:
        return make_float(m, math.ldexp(1, -52))
    if function == F_MAX_TAGGED_INTEGER:
        return small_int(INT64_MAX >> 3)
    if function == F_MIN_TAGGED_INTEGER:
        return small_int(INT64_MIN >> 3)
    if function == F_MAX_INTEGER:
        return make_integer(m, INT64_MAX)
    if function == F_MIN_INTEGER:
        return make_integer(m, INT64_MIN)
    if function == F_RANDOM_FLOAT:
        return make_float(m, math.ldexp(random_word(m.db) >> 11 | 1, -53))
    if function == F_CPUTIME:
        clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time)
        return make_float(m, time.tv_sec + 1e-9 * time.tv_nsec)
    clock_gettime(CLOCK_REALTIME, &time)
    return small_int(time.tv_sec)


cdef int evaluation_error(Machine* m, const char* cause) except -1 nogil:
    m.culprit = NULL
    return simple_error(m, "evaluation_error", cause)


cdef int number_type_error(Machine* m, const char* expected, cell number) except -1 nogil:
    m.culprit = NULL
    return type_error(m, expected, number)


cdef inline double as_double(Machine* m, cell number) except? -1 nogil:
    if tag(number) == INT:
        return <double>int_value(number)
    return float_value(number) if is_float(number) else big_to_double(m, number)


cdef inline cell float_result(Machine* m, double result, double x, double y) except 0 nogil:
    """An infinity or a NaN is an error, unless an operand already was one."""
    if not math.isfinite(result):
        if math.isnan(result) and not math.isnan(x) and not math.isnan(y):
            evaluation_error(m, "undefined")
        if math.isfinite(x) and math.isfinite(y):
            evaluation_error(m, "float_overflow")
    return make_float(m, result)


cdef cell rounded(Machine* m, int function, double x) except 0 nogil:
    if not math.isfinite(x):
        evaluation_error(m, "undefined")
    if function == F_TRUNCATE:
        x = math.trunc(x)
    elif function == F_FLOOR:
        x = math.floor(x)
    elif function == F_CEILING:
        x = math.ceil(x)
    else:
        x = math.round(x)
    return make_integer(m, <int64_t>x) if math.fabs(x) < 9e18 else big_from_double(m, x)


cdef double float_function(Machine* m, int function, double x) except? -1 nogil:
    if function == F_FLOAT or function == F_ADD:
        return x
    if function == F_SUBTRACT:
        return -x
    if function == F_ABS:
        return math.fabs(x)
    if function == F_SIGN:
        return x if x == 0 or math.isnan(x) else math.copysign(1, x)
    if function == F_INTEGER_PART:
        return math.trunc(x)
    if function == F_FRACTIONAL_PART:
        return x - math.trunc(x)
    if function == F_SQRT:
        return math.sqrt(x)
    if function == F_SIN:
        return math.sin(x)
    if function == F_COS:
        return math.cos(x)
    if function == F_TAN:
        return math.tan(x)
    if function == F_ASIN:
        return math.asin(x)
    if function == F_ACOS:
        return math.acos(x)
    if function == F_ATAN:
        return math.atan(x)
    if function == F_SINH:
        return math.sinh(x)
    if function == F_COSH:
        return math.cosh(x)
    if function == F_TANH:
        return math.tanh(x)
    if function == F_ASINH:
        return math.asinh(x)
    if function == F_ACOSH:
        return math.acosh(x)
    if function == F_ATANH:
        return math.atanh(x)
    if function == F_ERF:
        return math.erf(x)
    if function == F_ERFC:
        return math.erfc(x)
    if function == F_LGAMMA:
        return math.lgamma(x)
    if function == F_COT:
        return 1 / math.tan(x)
    if function == F_EXP:
        return math.exp(x)
    if x <= 0:
        evaluation_error(m, "undefined")
    if function == F_LOG2:
        return math.log2(x)
    return math.log10(x) if function == F_LOG10 else math.log(x)


cdef cell apply_unary(Machine* m, int function, cell a) except 0 nogil:
    cdef double x
    a = evaluate(m, a)
    if not is_float(a) and (function <= F_CEILING or function >= F_ADD):
        return integer_function(m, function, a)
    if F_COMPLEMENT <= function <= F_RANDOM:
        number_type_error(m, "integer", a)
    x = as_double(m, a)
    if F_INTEGER <= function <= F_CEILING:
        return rounded(m, function, x)
    return float_result(m, float_function(m, function, x), x, x)


cdef cell integer_function(Machine* m, int function, cell a) except 0 nogil:
    cdef bint negative = is_negative_integer(a)
    if function == F_SUBTRACT or (function == F_ABS and negative):
        return integer_operation(m, F_SUBTRACT, small_int(0), a)
    if function == F_COMPLEMENT:
        return integer_operation(m, F_SUBTRACT, small_int(-1), a)
    if function == F_SUCC:
        return integer_operation(m, F_ADD, a, small_int(1))
    if function == F_SIGN:
        return small_int(-1 if negative else a != small_int(0))
    if not F_MSB <= function <= F_RANDOM:
        return a
    if negative or (a == small_int(0) and function != F_POPCOUNT):
        number_type_error(
            m, b"not_less_than_zero" if function == F_POPCOUNT else b"not_less_than_one", a
        )
    if function != F_RANDOM:
        return small_int(count_bits(function, a))
    return random_below(m, a)


cdef cell apply_binary(Machine* m, int function, cell a, cell b) except 0 nogil:
    a = evaluate(m, a)
    b = evaluate(m, b)
    cdef int order
    if function == F_MIN or function == F_MAX:
        order = compare_values(m, a, b)
        if order == UNORDERED:
            return a if is_float(a) and math.isnan(float_value(a)) else b
        if order == 0:
            order = order_numbers(m, a, b)
        return a if (order <= 0) == (function == F_MIN) else b
    if not is_float(a) and not is_float(b):
        if F_ADD <= function <= F_INTEGER_POWER or function >= F_QUOTIENT:
            return integer_operation(m, function, a, b)
    if function >= F_QUOTIENT:
        number_type_error(m, "integer", a if is_float(a) else b)
    return float_operation(m, function, as_double(m, a), as_double(m, b))


cdef cell float_operation(Machine* m, int function, double x, double y) except 0 nogil:
    cdef double result
    if function == F_ADD:
        result = x + y
    elif function == F_SUBTRACT:
        result = x - y
    elif function == F_MULTIPLY:
        result = x * y
    elif function == F_DIVIDE:
        if y == 0 and x != 0 and not math.isnan(x):
            evaluation_error(m, "zero_divisor")
        result = x / y
    elif function == F_POWER or function == F_INTEGER_POWER:
        if x == 0 and y < 0:
            evaluation_error(m, "zero_divisor")
        result = math.pow(x, y)
    elif function == F_LOG:
        return float_operation(
            m, F_DIVIDE, float_function(m, F_LOG, y), float_function(m, F_LOG, x)
        )
    elif function == F_COPYSIGN:
        result = math.copysign(x, y)
    else:
        result = math.atan2(x, y)
    return float_result(m, result, x, y)


cdef inline cell integer_operation(Machine* m, int function, cell a, cell b) except 0 nogil:
    if b == small_int(0) and (function == F_DIVIDE or F_QUOTIENT <= function <= F_REM):
        evaluation_error(m, b"undefined" if a == b and function == F_DIVIDE else b"zero_divisor")
    cdef cell result = small_operation(m, function, a, b) if both_small(a, b) else 0
    return result if result else big_operation(m, function, a, b)


cdef inline cell small_operation(Machine* m, int function, cell a, cell b) except RAISED nogil:
    """Return 0 where the result needs big integers."""
    cdef int64_t x = int_value(a), y = int_value(b), result = 1
    if function == F_ADD:
        result = x + y
    elif function == F_SUBTRACT:
        result = x - y
    elif function == F_MULTIPLY:
        if multiply_overflows(x, y, &result):
            return 0
    elif function == F_AND:
        return a & b
    elif function == F_OR:
        return a | b
    elif function == F_XOR:
        result = x ^ y
    elif function == F_QUOTIENT:
        result = x // y  # As in C: towards zero.
    elif function == F_REM:
        result = x % y
    elif function == F_MOD:
        result = x % y
        if result and (result < 0) != (y < 0):
            result += y
    elif function == F_DIV:
        result = x // y - (x % y != 0 and (x < 0) != (y < 0))
    elif function == F_DIVIDE:
        if x % y:
            return make_float(m, <double>x / <double>y)
        result = x // y
    elif function == F_GCD:
        while y:
            x, y = y, x % y
        result = -x if x < 0 else x
    elif y < 0 or function == F_LCM:
        return 0
    elif function == F_SHIFT_RIGHT:
        result = x >> min(y, <int64_t>63)
    elif function == F_SHIFT_LEFT:
        if y > 62 or multiply_overflows(x, <int64_t>1 << y, &result):
            return 0
    elif function == F_GETBIT:
        if x < 0:
            return 0
        result = x >> min(y, <int64_t>63) & 1
    else:
        while y:
            if y & 1 and multiply_overflows(result, x, &result):
                return 0
            y >>= 1
            if y and multiply_overflows(x, x, &x):
                return 0
    return make_integer(m, result)


cdef int compare_values(Machine* m, cell a, cell b) except -2 nogil:
    """Order two expressions by value, exactly: -1, 0, 1 or UNORDERED."""
    a = evaluate(m, a)
    b = evaluate(m, b)
    if not is_float(a) and not is_float(b):
        return compare_integers(a, b)
    if not is_exact_as_double(a) or not is_exact_as_double(b):
        return compare_exactly(a, b)
    cdef double x = as_double(m, a), y = as_double(m, b)
    return UNORDERED if math.isnan(x) or math.isnan(y) else (x > y) - (x < y)


cdef inline bint is_exact_as_double(cell number) noexcept nogil:
    if tag(number) == INT:
        return -(<int64_t>1 << 53) <= int_value(number) <= <int64_t>1 << 53
    return is_float(number)


cdef int order_numbers(Machine* m, cell a, cell b) except -2 nogil:
    """The standard order: by value, a float before an equal integer, and NaN before all."""
    cdef int order = compare_values(m, a, b)
    if order == UNORDERED:
        order = is_nan(b) - is_nan(a)
    if order or not (is_float(a) or is_float(b)):
        return order
    if not is_float(a) or not is_float(b):
        return -1 if is_float(a) else 1
    cdef int64_t x = address(a)[1], y = address(b)[1]  # Tells -0.0 from 0.0.
    return (x > y) - (x < y)


cdef inline bint is_nan(cell number) noexcept nogil:
    return is_float(number) and math.isnan(float_value(number))


cdef int bi_is(Machine* m, cell* a) except -1 nogil:
    return unify(m, a[0], evaluate(m, a[1]))


cdef int bi_compare_values(Machine* m, cell* a) except -1 nogil:
    cdef int accepted = accepted_orders(m.culprit.functor)
    return accepted >> (compare_values(m, a[0], a[1]) + 1) & 1


cdef int bi_set_seed(Machine* m, cell* a) except -1 nogil:
    m.db.random_state = need_integer(m, a[0])
    return True


cdef int init_arithmetic(Store* db) except -1:
    cdef cell atom
    for function, name in enumerate(FUNCTION_NAMES.split(), 1):
        atom = named(db, name)
        atom_entry(db, atom).function = function
    for name, function in (b"trunc", F_TRUNCATE), (b"><", F_XOR):
        atom = named(db, name)
        atom_entry(db, atom).function = function
    for name in b"< > =< >= =:= =\\=".split():
        define(db, name, 2, bi_compare_values, True).is_test = True
    define(db, "is", 2, bi_is, True)
    define(db, "$set_seed", 1, bi_set_seed, True)
    db.random_state = mix(<uint64_t>(now() * 1e9), <cell>db)
    return 0
