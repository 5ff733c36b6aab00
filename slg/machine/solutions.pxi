# Collecting solutions, and sorting.
#
# An open findall/3 builds a record of its list at the top of the machine's bag. The record starts
# with the list and the place of its last tail; the handle is a barrier.


cdef int bi_open_bag(Machine* m, cell* a) except -1 nogil:
    cdef size_t origin = m.bag.size
    need_partial_list(m, a[0])
    reserve(m.db, &m.bag, 2)
    put(&m.bag, A_NIL)
    put(&m.bag, small_int(0))
    return unify(m, a[1], varno(origin))


cdef inline int64_t bag_origin(Machine* m, cell handle) except -1 nogil:
    if tag(handle) != VARNO or (handle >> 3) + 2 > m.bag.size:
        simple_error(m, "system_error", "no_open_bag")
    return handle >> 3


cdef int bi_add_to_bag(Machine* m, cell* a) except -1 nogil:
    cdef Vector* bag = &m.bag
    cdef size_t origin = bag_origin(m, a[0]), at = bag.size
    cdef cell solution = with_attributes(m, a[1])
    cdef cell* mark = m.TR
    reserve(m.db, bag, 2)
    put(bag, solution)
    put(bag, A_NIL)
    record_slot(m, bag, origin, at)
    undo(m, mark)
    bag.items[origin + int_value(bag.items[origin + 1])] = relative(at - origin, LIST)
    bag.items[origin + 1] = small_int(at + 1 - origin)
    return True


cdef int bi_close_bag(Machine* m, cell* a) except -1 nogil:
    """'$close_bag'(+Bag, -List, ?Tail)"""
    cdef size_t origin = bag_origin(m, a[0])
    cdef cell* image = restore_large(m, m.bag.items + origin, m.bag.size - origin)
    cdef cell rest = image[0] if m.db.any_attributes else A_NIL
    while rest != A_NIL:
        arguments(rest)[0] = unwrapped(m, arguments(rest)[0])
        rest = arguments(rest)[1]
    image[int_value(image[1])] = a[2]
    m.bag.size = origin
    if origin == 0 and m.bag.capacity > KEPT_BYTES // 8:
        vector_free(m.db, &m.bag)
    return unify(m, a[1], image[0])


cdef struct Item:
    cell key
    cell term


cdef Item* merge_sort(Machine* m, Item* items, size_t count, int direction) except NULL nogil:
    """A stable sort, with as much room again after the items. Returns the half with the result."""
    cdef Item* source = items
    cdef Item* target = items + count
    cdef size_t width = 1, start, middle, end, left, right, at
    while width < count:
        start = 0
        while start < count:
            left = start
            middle = right = min(start + width, count)
            end = min(middle + width, count)
            if width > 2 and right < end and (
                direction * compare(m, source[right - 1].key, source[right].key) <= 0
            ):
                middle = right = end  # They are in order already.
            for at in range(start, end):
                poll_at(m.db, at)
                if right == end or (
                    left < middle
                    and direction * compare(m, source[left].key, source[right].key) <= 0
                ):
                    target[at] = source[left]
                    left += 1
                else:
                    target[at] = source[right]
                    right += 1
            start = end
        source, target = target, source
        width *= 2
    return source


cdef int sort_list(
    Machine* m, cell* a, int64_t key, int direction, bint distinct, bint pairs
) except -1 nogil:
    """Sort the list `a[0]` into `a[1]`, on argument `key` or, if that is 0, the whole term."""
    cdef size_t i, kept = 0, count = need_list(m, a[0])
    cdef cell term, rest = a[0]
    need_partial_list(m, a[1])
    if count == 0:
        return unify(m, a[1], A_NIL)
    cdef cell* result = heap_take(m, 6 * count)  # The list, and room to sort in.
    cdef Item* items = <Item*>(result + 2 * count)
    for i in range(count):
        poll_at(m.db, i)
        term = argument(rest, 0)
        rest = argument(rest, 1)
        if pairs and not has_functor(term, A_MINUS, 2):
            type_error(m, "pair", term)
        if key and not is_compound(term):
            type_error(m, "compound", term)
        if key and <size_t>key > arity_of(term):
            existence_error(m, "argument", make2(m, A_MINUS, small_int(key), term))
        items[i] = Item(argument(term, key - 1) if key else term, term)
    items = merge_sort(m, items, count, direction)
    for i in range(count):
        poll_at(m.db, i)
        if not (distinct and i and identical(m, items[i - 1].key, items[i].key)):
            result[2 * kept] = items[i].term
            result[2 * kept + 1] = tagged(result + 2 * kept + 2, LIST)
            kept += 1
    result[2 * kept - 1] = A_NIL
    m.H = result + 2 * kept
    return unify(m, a[1], tagged(result, LIST))


cdef int bi_sort(Machine* m, cell* a) except -1 nogil:
    return sort_list(m, a, 0, 1, True, False)


cdef int bi_msort(Machine* m, cell* a) except -1 nogil:
    return sort_list(m, a, 0, 1, False, False)


cdef int bi_keysort(Machine* m, cell* a) except -1 nogil:
    return sort_list(m, a, 1, 1, False, True)


cdef int bi_sort_on(Machine* m, cell* a) except -1 nogil:
    cdef int64_t key = need_count(m, a[0])
    cdef cell order = need_atom(m, a[1])
    cdef bint distinct = order == named(m.db, "@<") or order == named(m.db, "@>")
    cdef bint ascending = order == named(m.db, "@<") or order == named(m.db, "@=<")
    if not distinct and not ascending and order != named(m.db, "@>="):
        domain_error(m, "order", order)
    return sort_list(m, a + 2, key, 1 if ascending else -1, distinct, False)


cdef int init_solutions(Store* db) except -1:
    define(db, "$open_bag", 2, bi_open_bag, True)
    define(db, "$add_to_bag", 2, bi_add_to_bag, True)
    define(db, "$close_bag", 3, bi_close_bag, True)
    define(db, "sort", 2, bi_sort, True)
    define(db, "keysort", 2, bi_keysort, True)
    define(db, "msort", 2, bi_msort, False)
    define(db, "sort", 4, bi_sort_on, False)
    return 0
