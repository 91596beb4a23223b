cimport cython
from orthosched.native cimport Vector, View, i64
from orthosched.sched.profile cimport Profile

@cython.final
cdef class SerialScheme:
    cdef View duration
    cdef Vector key, order, spare_key, spare_order
    cdef Profile profile

    cdef i64 place(self, Vector start) noexcept nogil
    cdef void _sort(self, i64 low, i64 high) noexcept nogil
    cdef inline void _sort_by_insertion(self, i64 low, i64 high) noexcept nogil
    cdef inline void _merge(self, i64 low, i64 middle, i64 high) noexcept nogil
