cimport cython
from orthosched.native cimport Vector, i64

@cython.final
cdef class FirstFit:
    cdef Vector least
    cdef i64 leaves

    cdef i64 get(self, i64 position) noexcept nogil
    cdef void put(self, i64 position, i64 value) noexcept nogil
    cdef i64 first(self, i64 limit) noexcept nogil
