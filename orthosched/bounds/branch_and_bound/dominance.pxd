cimport cython
from orthosched.native cimport Grid, Vector, i64

@cython.final
cdef class DominanceTable:
    cdef Grid need, levels
    cdef Vector buckets, marks, store, shelves
    cdef i64 shift, stored, shelved
    cdef void describe(self, i64 now, i64 running, Grid jobs, Grid ends, i64 row) noexcept nogil
    cdef i64 dominator(self, i64 waiting) noexcept nogil
    cdef void keep(self, i64 waiting, i64 number) noexcept nogil
    cdef i64 _shelf_of(self, i64 waiting) noexcept nogil
    cdef i64 _larger(self, i64 old, i64 waiting) noexcept nogil
    cdef bint _is_ahead(self, i64 node, i64 other) noexcept nogil
