cimport cython
from orthosched.native cimport Grid, Vector, i64

@cython.final
cdef class DominanceTable:
    cdef Grid need, levels
    cdef Vector buckets, signature, nodes, groups
    cdef i64 time_shift, current, groups_end
    cdef void set_current(self, i64 now, i64 running, Grid jobs, Grid ends, i64 row) noexcept nogil
    cdef i64 find_dominator(self, i64 waiting) noexcept nogil
    cdef void add_current(self, i64 waiting, i64 number) noexcept nogil
    cdef i64 _group_of(self, i64 waiting) noexcept nogil
    cdef i64 _grow(self, i64 old, i64 waiting) noexcept nogil
    cdef bint _dominates(self, i64 node, i64 other) noexcept nogil
