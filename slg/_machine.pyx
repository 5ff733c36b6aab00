# cython: language_level=3, boundscheck=False, cdivision=True
# cython: auto_pickle=False, binding=False
"""The engine's core. The files in `machine/` form one C unit, so that they inline each other."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.object cimport PyObject
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc cimport math
from libc.stdint cimport (
    INT64_MAX,
    INT64_MIN,
    UINT32_MAX,
    int32_t,
    int64_t,
    uint8_t,
    uint16_t,
    uint32_t,
    uint64_t,
)
from libc.stdio cimport FILE, fclose, fopen, fscanf
from libc.stdlib cimport calloc, free, qsort, realloc
from libc.string cimport memchr, memcmp, memcpy, memmove, memset, strchr, strlen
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
from posix.resource cimport RLIM_INFINITY, RLIMIT_AS, RLIMIT_DATA, getrlimit, rlimit
from posix.time cimport (
    CLOCK_MONOTONIC,
    CLOCK_PROCESS_CPUTIME_ID,
    CLOCK_REALTIME,
    clock_gettime,
    timespec,
)

from slg import limits
from slg.errors import Error, QueryTimeout, ResourceError, SourceError

cdef extern from "<pthread.h>" nogil:
    ctypedef struct pthread_t:
        pass
    int pthread_create(pthread_t*, void*, void* (*)(void*) noexcept nogil, void*)
    int pthread_detach(pthread_t)

cdef extern from "<unistd.h>" nogil:
    int _SC_PAGESIZE
    long sysconf(int)

cdef extern from * nogil:
    bint likely(bint)
    bint unlikely(bint)
    void prefetch "__builtin_prefetch"(const void*)
    bint add_overflows "__builtin_add_overflow"(int64_t, int64_t, int64_t*)
    bint subtract_overflows "__builtin_sub_overflow"(int64_t, int64_t, int64_t*)
    bint multiply_overflows "__builtin_mul_overflow"(int64_t, int64_t, int64_t*)
    int count_ones "__builtin_popcountll"(uint64_t)
    int leading_zeros "__builtin_clzll"(uint64_t)
    int trailing_zeros "__builtin_ctzll"(uint64_t)
    ctypedef unsigned long long double_word "unsigned __int128"

# Terms and memory
include "machine/cells.pxi"
include "machine/areas.pxi"
include "machine/state.pxi"
include "machine/memory.pxi"
include "machine/interrupts.pxi"
include "machine/atoms.pxi"
include "machine/prefetching.pxi"
include "machine/errors.pxi"
include "machine/heap.pxi"
include "machine/walks.pxi"
include "machine/unify.pxi"
include "machine/records.pxi"
include "machine/pool.pxi"

# Programs
include "machine/rows.pxi"
include "machine/scans.pxi"
include "machine/instructions.pxi"
include "machine/predicates.pxi"
include "machine/database.pxi"
include "machine/references.pxi"
include "machine/declarations.pxi"
include "machine/arithmetic.pxi"
include "machine/bignums.pxi"
include "machine/limbs.pxi"
include "machine/analysis.pxi"
include "machine/emit.pxi"

# Running
include "machine/choices.pxi"
include "machine/stacks.pxi"
include "machine/calls.pxi"
include "machine/unwinding.pxi"
include "machine/constraints.pxi"
include "machine/attributes.pxi"
include "machine/waking.pxi"
include "machine/collector.pxi"
include "machine/sweep.pxi"
include "machine/run.pxi"
include "machine/machines.pxi"

# Tabling
include "machine/tables.pxi"
include "machine/lookahead.pxi"
include "machine/answers.pxi"
include "machine/continuations.pxi"
include "machine/scheduling.pxi"
include "machine/abandoned.pxi"
include "machine/residual.pxi"
include "machine/incremental.pxi"

# Built-ins
include "machine/term_builtins.pxi"
include "machine/solutions.pxi"
include "machine/globals.pxi"
include "machine/maps.pxi"
include "machine/table_builtins.pxi"
include "machine/syntax.pxi"

# Python
include "machine/conversion.pxi"
include "machine/amounts.pxi"
include "machine/delimited.pxi"
include "machine/runtime.pxi"
