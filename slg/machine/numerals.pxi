# Numbers to and from digits.


cdef cell integer_from_digits(
    Machine* m, const char* text, const char* end, int radix, bint negative
) except 0 nogil:
    """The integer that the digits spell. Underscores and layout between them are skipped."""
    cdef size_t room = (end - text) // 10 + 1, words = 0, i
    cdef cell* box = heap_take(m, room + 1)
    cdef uint64_t chunk, scale
    cdef double_word carry
    while text < end:
        chunk = 0
        scale = 1
        while text < end and scale >> 58 == 0:
            if text[0] != c'_' and text[0] > c' ':
                chunk = chunk * radix + digit_value(text[0])
                scale *= radix
            text += 1
        carry = chunk
        for i in range(1, words + 1):
            carry += <double_word>box[i] * scale
            box[i] = <cell>carry
            carry >>= 64
        if carry or not words:
            words += 1
            box[words] = <cell>carry
        if words > 64:
            poll(m.db)
    return finish_integer(m, box, words, negative)


cdef double float_from_digits(const char* text, const char* end) except -1 nogil:
    """The nearest float. Up to fifteen digits with no exponent need only an exact division."""
    cdef double digits = 0, scale = 1
    cdef bint in_fraction = False
    cdef const char* at = text
    while at < end and at - text < 16:
        if at[0] == c'.':
            in_fraction = True
        elif digit_value(at[0]) < 10:
            digits = 10 * digits + digit_value(at[0])
            scale *= 10 if in_fraction else 1
        else:
            break
        at += 1
    if at == end:
        return digits / scale
    with gil:
        return float(text[:end - text])


cdef int append_digits(Store* db, Buffer* out, uint64_t value, int width) except -1 nogil:
    """Append `value` in decimal, with leading zeros up to `width`."""
    cdef char[20] digits
    cdef int at = 20
    while value or 20 - at < width:
        at -= 1
        digits[at] = c'0' + value % 10
        value //= 10
    return buffer_append(db, out, &digits[at], 20 - at)


cdef int append_big_integer(Machine* m, Buffer* out, cell number) except -1 nogil:
    cdef size_t words = box_words(number), base = m.work.size, i
    cdef cell* rest = heap_take(m, words)
    cdef uint64_t unit = 10000000000000000000ULL, remainder
    cdef double_word part
    memcpy(rest, address(number) + 1, 8 * words)
    while words:
        remainder = 0
        for i in range(words, 0, -1):
            part = <double_word>remainder << 64 | rest[i - 1]
            rest[i - 1] = <cell>(part // unit)
            remainder = <cell>part - rest[i - 1] * unit
        push(m.db, &m.work, remainder)
        words -= rest[words - 1] == 0
        if words > 64:
            poll(m.db)
    m.H = rest
    append_digits(m.db, out, pop(&m.work), 1)
    while m.work.size > base:
        append_digits(m.db, out, pop(&m.work), 19)
    return 0


cdef int append_float(Store* db, Buffer* out, double value) except -1 with gil:
    """Append the shortest digits that read back as `value`."""
    cdef bytes text
    if math.isnan(value):
        text = b"1.5NaN"
    elif math.isinf(value):
        text = b"1.0Inf" if value > 0 else b"-1.0Inf"
    else:
        digits, _, exponent = repr(value).partition("e")
        if not exponent and math.fabs(value) >= 1e15:  # Python changes notation a digit later.
            sign, whole = "-" * (value < 0), digits.strip("-").replace(".", "").rstrip("0")
            digits, exponent = f"{sign}{whole[0]}.{whole[1:] or 0}", "15"
        if exponent:
            digits = f"{digits}{'' if '.' in digits else '.0'}e{int(exponent):+}"
        text = digits.encode()
    return buffer_append(db, out, text, len(text))


cdef int append_number(Machine* m, Buffer* out, cell number) except -1 nogil:
    if is_float(number):
        return append_float(m.db, out, float_value(number))
    if is_negative_integer(number):
        append_character(m.db, out, c'-')
    if tag(number) == BOX:
        return append_big_integer(m, out, number)
    return append_digits(m.db, out, max(int_value(number), -int_value(number)), 1)
