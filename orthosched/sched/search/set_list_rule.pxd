cimport cython
from orthosched.native cimport Vector, View, i64
from orthosched.sched.backlog cimport Backlog
from orthosched.sched.heap cimport Heap
from orthosched.sched.search.random_generator cimport RandomGenerator

@cython.final
cdef class SetListRule:
    cdef View duration, weight, share, kind, group, size, first
    cdef Vector queue, head, tail, onward, value, trial, best_set
    cdef Vector low, high, offset, is_logarithmic, setting, kept_setting
    cdef Backlog backlog
    cdef Heap running
    cdef RandomGenerator random
    cdef i64 machines, work, best_value, best_count
    cdef i64 most_jobs_in_set, most_misses, redraw_one_in

    cdef void draw_settings(self) noexcept nogil
    cdef void vary_settings(self) noexcept nogil
    cdef void keep_settings(self) noexcept nogil
    cdef void recreate(self, Vector start, i64 cut, i64 target) noexcept nogil
    cdef i64 _rewind(self, Vector start, i64 cut, i64 target) noexcept nogil
    cdef inline void _enqueue(self, i64 job) noexcept nogil
    cdef inline i64 _draw_value(self, i64 job, i64 time_left) noexcept nogil
    cdef inline i64 _pass_next_end(self) noexcept nogil
    cdef inline void _choose_set(self, i64 longest, i64 time_left) noexcept nogil
    cdef void _extend(self, i64 count, i64 value, i64 group, i64 room, i64 branching) noexcept nogil
    cdef inline void _keep_trial(self, i64 count, i64 value) noexcept nogil
    cdef inline i64 _first_within(self, i64 group, i64 room) noexcept nogil
    cdef inline i64 _first_nonempty(self, i64 group) noexcept nogil
    cdef void _start(self, i64 job, i64 now) noexcept nogil
