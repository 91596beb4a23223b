cimport cython
from orthosched.native cimport Vector, View, i64
from orthosched.sched.backlog cimport Backlog
from orthosched.sched.heap cimport Heap
from orthosched.sched.search.random_generator cimport RandomGenerator

@cython.final
cdef class PricedBestFit:
    cdef readonly i64 work
    cdef View duration, demand, share, price_class
    cdef RandomGenerator random
    cdef i64 machines, resource_weight
    cdef i64 first_best_fit_quarters, later_best_fit_quarters

    # The pass in hand.
    cdef View price
    cdef Vector start, waiting, position, downward, waste_at_start, class_waste, class_area, in_trial, trial, best_set
    cdef Backlog backlog
    cdef Heap running
    cdef i64 patience, draws, urgency, waiting_count, smallest_kind, leader, used, waste
    cdef bint spreads

    cdef void _rewind(self, i64 cut) noexcept nogil
    cdef void _schedule_from(self, i64 now, i64 target) noexcept nogil
    cdef inline i64 _waste_until_next_end(self, i64 now) noexcept nogil
    cdef void _start_urgent_jobs(self, i64 now, i64 target) noexcept nogil
    cdef inline bint _is_urgent(self, i64 job, i64 time_left) noexcept nogil
    cdef void _start_best_fits(self, i64 now) noexcept nogil
    cdef void _start_best_set(self, i64 now) noexcept nogil
    cdef i64 _draw_set(self) noexcept nogil
    cdef inline bint _is_available(self, i64 kind) noexcept nogil
    cdef inline i64 _longest_of(self, i64 kind) noexcept nogil
    cdef i64 _largest_within(self, i64 room) noexcept nogil
    cdef inline i64 _count_kinds_within(self, i64 room) noexcept nogil
    cdef void _start(self, i64 kind, i64 now) noexcept nogil
    cdef inline void _update_downward(self, i64 kind) noexcept nogil
    cdef inline void _update_smallest_kind(self) noexcept nogil
    cdef void _end(self, i64 job) noexcept nogil
