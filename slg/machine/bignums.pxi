# Big integers. Comparison and the bit operations on natural numbers, which make them bit sets, are
# done here, and the school methods in limbs.pxi; the rest is rare, and left to Python's.

cdef enum:
    MAX_INTEGER_BITS = 1 << 24
    STEP_BITS = 1 << 16  # Python cannot be interrupted, so it gets no larger job than this at once.


cdef inline size_t limb_count(cell natural) noexcept nogil:
    return 1 if tag(natural) == INT else box_words(natural)


cdef inline uint64_t limb(cell natural, size_t index) noexcept nogil:
    if index >= limb_count(natural):
        return 0
    return int_value(natural) if tag(natural) == INT else address(natural)[1 + index]


cdef int64_t count_bits(int function, cell natural) noexcept nogil:
    cdef size_t i = limb_count(natural) - 1
    cdef int64_t total = 0
    if function == F_MSB:
        return 64 * i + 63 - leading_zeros(limb(natural, i))
    for i in range(limb_count(natural)):
        if function == F_LSB and limb(natural, i):
            return 64 * i + trailing_zeros(limb(natural, i))
        total += count_ones(limb(natural, i))
    return total


cdef int check_bits(Machine* m, double bits) except -1 nogil:
    if bits > MAX_INTEGER_BITS:
        m.culprit = NULL
        simple_error(m, "resource_error", "integer_size")
    return 0


cdef cell shifted(Machine* m, cell natural, int64_t left) except 0 nogil:
    cdef int64_t words = left >> 6
    cdef int64_t count = max(<int64_t>limb_count(natural) + words + 1, <int64_t>0)
    cdef int64_t i, bits = left & 63
    check_bits(m, 64.0 * count)
    cdef cell* box = heap_take(m, count + 1)
    for i in range(count):  # A negative index is past the last limb.
        box[1 + i] = limb(natural, i - words) << bits
        if bits:
            box[1 + i] |= limb(natural, i - words - 1) >> (64 - bits)
    return finish_integer(m, box, count, False)


cdef cell combined(Machine* m, int function, cell a, cell b) except 0 nogil:
    cdef size_t i, count = max(limb_count(a), limb_count(b))
    cdef cell* box = heap_take(m, count + 1)
    for i in range(count):
        if function == F_AND:
            box[1 + i] = limb(a, i) & limb(b, i)
        elif function == F_OR:
            box[1 + i] = limb(a, i) | limb(b, i)
        else:
            box[1 + i] = limb(a, i) ^ limb(b, i)
    return finish_integer(m, box, count, False)


cdef cell big_operation(Machine* m, int function, cell a, cell b) except 0 nogil:
    cdef int64_t count
    if function == F_GETBIT:
        if is_negative_integer(a) or is_negative_integer(b):
            number_type_error(m, "not_less_than_zero", a if is_negative_integer(a) else b)
        count = need_integer(m, b)
        return small_int(limb(a, count >> 6) >> (count & 63) & 1)
    if function == F_SHIFT_LEFT or function == F_SHIFT_RIGHT:
        count = need_integer(m, b) if function == F_SHIFT_LEFT else -need_integer(m, b)
        if a == small_int(0):
            return a
        if not is_negative_integer(a):
            return shifted(m, a, count)
        check_bits(m, <double>count)
        return python_operation(m, F_SHIFT_LEFT, a, make_integer(m, count))
    if function >= F_AND and not is_negative_integer(a) and not is_negative_integer(b):
        return combined(m, function, a, b)
    cdef cell result = school_operation(m, function, a, b)
    return result if result else python_operation(m, function, a, b)


cdef int compare_integers(cell a, cell b) noexcept nogil:
    if both_small(a, b):
        return (<int64_t>a > <int64_t>b) - (<int64_t>a < <int64_t>b)
    if tag(a) == INT:
        return -compare_integers(b, a)
    cdef int sign = -1 if is_negative_integer(a) else 1
    if tag(b) == INT or box_kind(a) != box_kind(b):
        return sign
    cdef size_t i = max(box_words(a), box_words(b))
    while i:
        i -= 1
        if limb(a, i) != limb(b, i):
            return sign if limb(a, i) > limb(b, i) else -sign
    return 0


cdef object integer_to_python(cell integer):
    if tag(integer) == INT:
        return int_value(integer)
    cdef uint64_t word
    magnitude = bytearray(8 * box_words(integer))
    cdef char* data = magnitude
    cdef size_t i
    for i in range(8 * box_words(integer)):
        word = address(integer)[1 + i // 8]
        data[i] = word >> 8 * (i % 8)
    value = int.from_bytes(magnitude, "little")
    return -value if is_negative_integer(integer) else value


cdef cell integer_from_python(Machine* m, object value) except 0:
    cdef size_t i, bits = value.bit_length(), count = (bits + 63) // 64
    if bits < 64:
        return make_integer(m, value)
    cdef bytes magnitude = abs(value).to_bytes(8 * count, "little")
    cdef const uint8_t* data = magnitude
    cdef cell* box = heap_take(m, count + 1)
    box[0] = box_header(NEGATIVE_BOX if value < 0 else POSITIVE_BOX, count)
    memset(box + 1, 0, 8 * count)
    for i in range(8 * count):
        box[1 + i // 8] |= <cell>data[i] << 8 * (i % 8)
    return tagged(box, BOX)


cdef object number_to_python(cell number):
    return float_value(number) if is_float(number) else integer_to_python(number)


cdef double big_to_double(Machine* m, cell integer) except? -1 with gil:
    try:
        return float(integer_to_python(integer))
    except OverflowError:
        return evaluation_error(m, "float_overflow")


cdef cell big_from_double(Machine* m, double value) except 0 with gil:
    return integer_from_python(m, int(value))


cdef int compare_exactly(cell a, cell b) except -2 with gil:
    x, y = number_to_python(a), number_to_python(b)
    return UNORDERED if x != x or y != y else (x > y) - (x < y)


cdef cell random_below(Machine* m, cell bound) except 0 nogil:
    cdef size_t i, count = limb_count(bound) + 1
    if tag(bound) == INT and not int_value(bound) >> 32:
        return small_int(random_word(m.db) % <uint64_t>int_value(bound))
    cdef cell* box = heap_take(m, count + 1)
    for i in range(count):
        box[1 + i] = random_word(m.db)
    return big_operation(m, F_MOD, finish_integer(m, box, count, False), bound)


cdef object product(Store* db, x, y):
    """Karatsuba's method, down to the size of a step."""
    if x.bit_length() < y.bit_length():
        x, y = y, x
    if x.bit_length() * y.bit_length() <= <int64_t>STEP_BITS * STEP_BITS:
        return x * y
    poll(db)
    half = x.bit_length() // 2
    mask = (<object>1 << half) - 1
    if y.bit_length() <= half:
        return (product(db, x >> half, y) << half) + product(db, x & mask, y)
    high, low = product(db, x >> half, y >> half), product(db, x & mask, y & mask)
    middle = product(db, (x >> half) + (x & mask), (y >> half) + (y & mask)) - high - low
    return (high << 2 * half) + (middle << half) + low


cdef tuple divided(Store* db, x, y):
    """`divmod`, on the high part of `x` first if the quotient is long."""
    extra = x.bit_length() - y.bit_length()
    if extra < 64 or extra * y.bit_length() <= <int64_t>STEP_BITS * STEP_BITS:
        return divmod(x, y)
    poll(db)
    half = extra // 2
    high, remainder = divided(db, x >> half, y)
    low, remainder = divided(db, (remainder << half) + (x & (<object>1 << half) - 1), y)
    return (high << half) + low, remainder


cdef object common_divisor(Store* db, x, y):
    from math import gcd

    while y and max(x.bit_length(), y.bit_length()) > 2 * STEP_BITS:
        poll(db)
        x, y = y, divided(db, x, y)[1]
    return gcd(x, y)


cdef cell python_power(Machine* m, int function, cell a, cell b) except 0:
    x, y = integer_to_python(a), integer_to_python(b)
    if abs(x) == 1:
        return a if y & 1 else small_int(1)
    if x == 0 and y:
        if y < 0:
            evaluation_error(m, "zero_divisor")
        return a
    if y < 0:
        if function == F_INTEGER_POWER:
            number_type_error(m, "float", a)
        return float_operation(m, function, as_double(m, a), as_double(m, b))
    check_bits(m, <double>need_integer(m, b) * (x.bit_length() - 1))
    return small_int(1)  # Every positive exponent that can pass was left to `big_power`.


cdef cell python_operation(Machine* m, int function, cell a, cell b) except 0 with gil:
    if function == F_POWER or function == F_INTEGER_POWER:
        return python_power(m, function, a, b)
    x, y = integer_to_python(a), integer_to_python(b)
    if limb_count(a) + limb_count(b) > 64:
        poll(m.db)
    if function == F_MULTIPLY:
        check_bits(m, x.bit_length() + y.bit_length())
        result = product(m.db, x, y)
    elif function == F_AND:
        result = x & y
    elif function == F_OR:
        result = x | y
    elif function == F_XOR:
        result = x ^ y
    elif function == F_SHIFT_LEFT:
        result = x << y if y >= 0 else x >> -y
    elif function == F_GCD:
        result = common_divisor(m.db, x, y)
    elif function == F_LCM:
        result = x and abs(product(m.db, divided(m.db, x, common_divisor(m.db, x, y))[0], y))
    else:
        result, remainder = divided(m.db, x, y)
        if remainder:
            try:
                return make_float(m, x / y)
            except OverflowError:
                evaluation_error(m, "float_overflow")
    return integer_from_python(m, result)
