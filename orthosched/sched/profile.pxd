cimport cython
from orthosched.native cimport Vector, View, i64

@cython.final
cdef class Profile:
    cdef View duration, needs, capacity, group
    cdef Vector count, time, child, free, idle, least_free, least_idle, failures
    cdef Vector new_failure, search_sums, obstacle_sums
    cdef i64 resources, machines, groups, nodes, root, height, work
    cdef i64 job_duration, job_needs, job_failures, obstacle_time, obstacle_resource, obstacle_free

    cdef void clear(self) noexcept nogil
    cdef i64 earliest(self, i64 job) noexcept nogil
    cdef void occupy(self, i64 job, i64 start) noexcept nogil
    cdef inline i64 _search(self, i64 node, i64 height, i64 node_end, i64 idle, i64 resources) noexcept nogil
    cdef inline bint _may_fit(self, i64 failure, i64 resources) noexcept nogil
    cdef inline void _fail_by_obstacle(self, i64 failure, i64 begin, i64 resources) noexcept nogil
    cdef inline void _descend(self, i64 at, i64 height, i64 resources) noexcept nogil
    cdef inline i64 _search_leaf(self, i64 node, i64 node_end, i64 idle, i64 resources) noexcept nogil
    cdef inline bint _has_room(self, i64 at, i64 needs, i64 resources) noexcept nogil
    cdef inline bint _is_blocked_after(self, i64 leaf_end, i64 job_end, i64 resources) noexcept nogil
    cdef inline bint _find_obstacle(
        self, i64 node, i64 height, i64 begin, i64 end, i64 idle, i64 resources
    ) noexcept nogil
    cdef inline i64 _first_lacking(self, i64 at, i64 sums, i64 resources) noexcept nogil
    cdef inline i64 _least_room(self, i64 at, i64 sums, i64 resource, i64 resources) noexcept nogil
    cdef inline void _take(self, i64 node, i64 height, i64 begin, i64 end, i64 node_end, i64 resources) noexcept nogil
    cdef inline void _take_throughout(self, i64 at, i64 resources) noexcept nogil
    cdef void _split_root(self) noexcept nogil
    cdef void _split(self, i64 node, i64 at) noexcept nogil
    cdef inline void _duplicate(self, i64 node, i64 at, i64 resources) noexcept nogil
    cdef inline void _copy(self, i64 to, i64 source, i64 resources) noexcept nogil
    cdef inline void _summarise(self, i64 at, i64 resources) noexcept nogil
    cdef i64 _new_node(self) noexcept nogil
