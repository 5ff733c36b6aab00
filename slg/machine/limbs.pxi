# Adding, multiplying and dividing big integers by the school methods, on the heap.

cdef enum:
    LONGEST_PRODUCT = 1 << 24  # In products of limbs. Beyond it, Karatsuba's method is faster.

cdef struct Magnitude:
    uint64_t* limbs  # The highest is not 0.
    size_t count
    bint negative
    uint64_t only  # The limb of a small integer.


cdef inline void take_magnitude(cell integer, Magnitude* out) noexcept nogil:
    out.negative = is_negative_integer(integer)
    if tag(integer) == INT:
        out.only = -int_value(integer) if out.negative else int_value(integer)
        out.limbs, out.count = &out.only, out.only != 0
    else:
        out.limbs, out.count = address(integer) + 1, box_words(integer)


cdef cell finish_integer(Machine* m, cell* box, size_t count, bint negative) noexcept nogil:
    """Turn the limbs after `box`, and give up the rest of the heap, into an integer."""
    while count and not box[count]:
        count -= 1
    m.H = box
    if count == 0:
        return small_int(0)
    if count == 1 and box[1] < (<cell>1 << 60) + negative:
        return small_int(-<int64_t>box[1] if negative else <int64_t>box[1])
    m.H = box + count + 1
    if m.H > m.collect_at:  # A few calls may make much garbage.
        m.fuel = 0
    box[0] = box_header(NEGATIVE_BOX if negative else POSITIVE_BOX, count)
    return tagged(box, BOX)


cdef bint is_smaller(Magnitude* a, Magnitude* b) noexcept nogil:
    cdef size_t i = a.count
    if a.count != b.count:
        return a.count < b.count
    while i and a.limbs[i - 1] == b.limbs[i - 1]:
        i -= 1
    return i and a.limbs[i - 1] < b.limbs[i - 1]


cdef cell big_sum(Machine* m, Magnitude* a, Magnitude* b) except 0 nogil:
    if is_smaller(a, b):
        a, b = b, a
    cdef cell* box = heap_take(m, a.count + 2)
    cdef uint64_t* x = a.limbs
    cdef uint64_t* y = b.limbs
    cdef size_t i, count = a.count, shorter = b.count
    cdef double_word carry = 0
    if a.negative == b.negative:
        for i in range(count):
            carry += <double_word>x[i] + (y[i] if i < shorter else 0)
            box[1 + i] = <cell>carry
            carry >>= 64
    else:
        for i in range(count):
            carry = <double_word>x[i] - (y[i] if i < shorter else 0) - carry
            box[1 + i] = <cell>carry
            carry >>= 127
    box[1 + count] = <cell>carry
    return finish_integer(m, box, count + 1, a.negative)


cdef inline uint64_t multiply_limbs(
    uint64_t* out, uint64_t* limbs, size_t count, uint64_t factor
) noexcept nogil:
    """Return the limb that is carried out, like the next."""
    cdef double_word part
    cdef uint64_t carry = 0
    cdef size_t i
    for i in range(count):
        part = <double_word>limbs[i] * factor + carry
        out[i] = <uint64_t>part
        carry = <uint64_t>(part >> 64)
    return carry


cdef inline uint64_t add_multiple(
    uint64_t* out, uint64_t* limbs, size_t count, uint64_t factor
) noexcept nogil:
    cdef double_word part
    cdef uint64_t carry = 0
    cdef size_t i
    for i in range(count):
        part = <double_word>limbs[i] * factor + out[i] + carry
        out[i] = <uint64_t>part
        carry = <uint64_t>(part >> 64)
    return carry


cdef cell big_product(Machine* m, Magnitude* a, Magnitude* b) except 0 nogil:
    cdef size_t i
    if a.count < b.count:
        a, b = b, a
    if not b.count:
        return small_int(0)
    check_bits(m, 64.0 * (a.count + b.count - 2))
    cdef cell* box = heap_take(m, a.count + b.count + 1)
    box[1 + a.count] = multiply_limbs(box + 1, a.limbs, a.count, b.limbs[0])
    for i in range(1, b.count):
        box[1 + a.count + i] = add_multiple(box + 1 + i, a.limbs, a.count, b.limbs[i])
    return finish_integer(m, box, a.count + b.count, a.negative != b.negative)


cdef inline uint64_t quotient_limb(uint64_t* rest, uint64_t* divisor, size_t n) noexcept nogil:
    """One step of Knuth's algorithm D: divide `n + 1` limbs, and leave the remainder in them."""
    cdef double_word top = <double_word>rest[n] << 64 | rest[n - 1], part
    cdef double_word guess = top // divisor[n - 1]
    cdef uint64_t carry = 0
    cdef size_t i
    top -= guess * divisor[n - 1]
    while n > 1 and not top >> 64 and (
        guess >> 64 or guess * divisor[n - 2] > (top << 64 | rest[n - 2])
    ):
        guess -= 1
        top += divisor[n - 1]
    for i in range(n):
        part = <double_word><uint64_t>guess * divisor[i] + carry
        carry = <uint64_t>(part >> 64) + (rest[i] < <uint64_t>part)
        rest[i] -= <uint64_t>part
    if rest[n] < carry:
        guess -= 1
        add_multiple(rest, divisor, n, 1)
    return <uint64_t>guess


cdef cell big_division(Machine* m, Magnitude* a, Magnitude* b, bint for_remainder) except 0 nogil:
    """The quotient, rounded towards zero, or its remainder. `b` is not 0."""
    cdef size_t i, n = b.count, count = max(a.count, n), steps = count - n + 1
    cdef cell* box = heap_take(m, 2 * count + n + 3)
    cdef uint64_t* rest = box + count + 1
    cdef uint64_t* divisor = rest + count + 1
    cdef int shift = leading_zeros(b.limbs[n - 1])
    memset(rest, 0, 8 * (count + 1))
    rest[a.count] = multiply_limbs(rest, a.limbs, a.count, <uint64_t>1 << shift)
    multiply_limbs(divisor, b.limbs, n, <uint64_t>1 << shift)
    for i in range(steps, 0, -1):
        box[i] = quotient_limb(rest + i - 1, divisor, n)
        if n > 64 and i & 63 == 0:
            poll(m.db)
    if not for_remainder:
        return finish_integer(m, box, steps, a.negative != b.negative)
    rest[n] = 0
    for i in range(n):
        box[1 + i] = <uint64_t>((<double_word>rest[i + 1] << 64 | rest[i]) >> shift)
    return finish_integer(m, box, n, a.negative)


cdef cell big_power(Machine* m, cell base, int64_t exponent) except 0 nogil:
    cdef cell result = small_int(1)
    cdef int bit
    for bit in range(63 - leading_zeros(exponent), -1, -1):
        result = integer_operation(m, F_MULTIPLY, result, result)
        if exponent >> bit & 1:
            result = integer_operation(m, F_MULTIPLY, result, base)
    return result


cdef cell school_operation(Machine* m, int function, cell first, cell second) except RAISED nogil:
    """Return 0 for what is left to Python."""
    cdef Magnitude a, b
    cdef cell result
    take_magnitude(first, &a)
    take_magnitude(second, &b)
    if a.count * b.count > 4096 or a.count + b.count > 4096:
        poll(m.db)
    if function == F_ADD or function == F_SUBTRACT:
        b.negative ^= function == F_SUBTRACT
        return big_sum(m, &a, &b)
    if function == F_MULTIPLY:
        return big_product(m, &a, &b) if a.count * b.count <= LONGEST_PRODUCT else 0
    if function == F_POWER or function == F_INTEGER_POWER:
        if tag(second) != INT or not 0 < int_value(second) <= 1 << 24 or not a.count:
            return 0
        check_bits(m, <double>b.only * (64 * a.count - 1 - leading_zeros(a.limbs[a.count - 1])))
        return big_power(m, first, b.only)
    if function == F_QUOTIENT or function == F_REM:
        return big_division(m, &a, &b, function == F_REM)
    if function != F_MOD and function != F_DIV:
        return 0
    if a.negative == b.negative:
        return big_division(m, &a, &b, function == F_MOD)
    result = big_division(m, &a, &b, True)
    if function == F_MOD:
        return result if result == small_int(0) else integer_operation(m, F_ADD, result, second)
    return integer_operation(
        m, F_SUBTRACT, big_division(m, &a, &b, False), small_int(result != small_int(0))
    )
