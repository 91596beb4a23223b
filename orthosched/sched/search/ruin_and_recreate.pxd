cimport cython
from orthosched.native cimport Vector, View, i64
from orthosched.sched.search.random_generator cimport RandomGenerator
from orthosched.sched.search.serial_scheme cimport SerialScheme
from orthosched.sched.search.set_list_rule cimport SetListRule

@cython.final
cdef class RuinAndRecreate:
    cdef readonly i64 makespan
    cdef public i64 bound
    cdef public bint halted
    cdef View duration
    cdef Vector best, current, trial
    cdef SerialScheme serial
    cdef SetListRule list_rule
    cdef RandomGenerator random
    cdef i64 current_makespan, rounds
    cdef i64 random_rounds, whole_rounds, mirror_one_in, whole_weight, end_weight, reorder_weight
    cdef i64 end_scales, most_reordered, reorder_scales, slack_divisor, most_passes, passes_ahead

    cdef i64 _work_done(self) noexcept nogil
    cdef void _round(self) noexcept nogil
    cdef void _recreate(self, bint whole) noexcept nogil
    cdef void _reorder(self) noexcept nogil
    cdef i64 _draw_long_job(self) noexcept nogil
    cdef i64 _justify(self) noexcept nogil
    cdef bint _is_worth_another_pass(self, i64 passes, i64 makespan, i64 gain) noexcept nogil
    cdef void _accept_or_reject(self, i64 makespan) noexcept nogil
    cdef void _mirror(self, i64 makespan) noexcept nogil
