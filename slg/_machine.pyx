# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: auto_pickle=False, binding=False
"""The engine's core. The files in `machine/` form one C unit, so that they inline each other."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc cimport math
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcmp, memcpy, memmove, memset, strchr, strlen
from posix.mman cimport (
    MADV_DONTNEED,
    MAP_ANONYMOUS,
    MAP_FAILED,
    MAP_NORESERVE,
    MAP_PRIVATE,
    PROT_READ,
    PROT_WRITE,
    madvise,
    mmap,
    munmap,
)
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

from slg.errors import QueryTimeout

cdef extern from * nogil:
    bint likely(bint)
    bint unlikely(bint)
    bint add_overflows "__builtin_add_overflow"(int64_t, int64_t, int64_t*)
    bint subtract_overflows "__builtin_sub_overflow"(int64_t, int64_t, int64_t*)
    bint multiply_overflows "__builtin_mul_overflow"(int64_t, int64_t, int64_t*)
    int count_ones "__builtin_popcountll"(uint64_t)
    int leading_zeros "__builtin_clzll"(uint64_t)
    int trailing_zeros "__builtin_ctzll"(uint64_t)
    void prefetch "__builtin_prefetch"(void*)

# Terms and memory
include "machine/cells.pxi"
include "machine/state.pxi"
include "machine/memory.pxi"
include "machine/interrupts.pxi"
include "machine/atoms.pxi"
include "machine/errors.pxi"
include "machine/heap.pxi"
include "machine/walks.pxi"
include "machine/unify.pxi"
include "machine/records.pxi"
