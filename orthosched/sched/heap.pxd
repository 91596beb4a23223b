cimport cython
from orthosched.native cimport Vector, i64

@cython.final
cdef class Heap:
    cdef Vector keys
    cdef Vector values
    cdef i64 size

    cdef void push(self, i64 key, i64 value) noexcept nogil
    cdef i64 pop(self) noexcept nogil
