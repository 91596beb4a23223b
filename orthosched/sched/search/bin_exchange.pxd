cimport cython
from orthosched.native cimport Vector, View, i64, i128
from orthosched.sched.search.random_generator cimport RandomGenerator

@cython.final
cdef class BinExchange:
    cdef View size, capacity
    cdef Vector bin_of, following, head, tail, load, weight, overflowing, position, offered, transfer
    cdef RandomGenerator random
    cdef i64 dimensions, overflow_count
    cdef i64 items_per_bin, any_bin_one_in

    cdef inline void _add_weight(self, i64 overflowing_bin) noexcept nogil
    cdef inline i64 _exchange(self, i64 left, i64 right, i64 dimensions) noexcept nogil
    cdef i64 _offer(self, i64 source, i64 count) noexcept nogil
    cdef inline void _tabulate_transfers(self, i64 from_left, i64 count, i64 dimensions) noexcept nogil
    cdef inline i64 _best_subset(self, i64 left, i64 right, i64 count, i64 dimensions) noexcept nogil
    cdef inline i128 _overflow(self, i64 left, i64 right, i64 subset, i64 dimensions) noexcept nogil
    cdef void _put(self, i64 item, i64 target) noexcept nogil
    cdef void _update_overflowing(self, i64 changed_bin) noexcept nogil
