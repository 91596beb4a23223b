cimport cython
from orthosched.native cimport i64, u64

@cython.final
cdef class RandomGenerator:
    cdef u64 state

    cdef i64 below(self, i64 limit) noexcept nogil
    cdef i64 log_uniform(self, i64 low, i64 high) noexcept nogil
