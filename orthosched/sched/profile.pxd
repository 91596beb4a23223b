cimport cython
from orthosched.native cimport Vector, View, i64

@cython.final
cdef class Profile:
    cdef View duration, demand, group
    cdef Vector count, time, child, free, idle, least_free, least_idle, short_of, shorter
    cdef i64 capacity, machines, groups, nodes, root, height, work
    cdef i64 length, need, row, blocked_at, blocked_free, seen_free, seen_length

    cdef void clear(self) noexcept nogil
    cdef i64 earliest(self, i64 job) noexcept nogil
    cdef void occupy(self, i64 job, i64 start) noexcept nogil
    cdef i64 _search(self, i64 node, i64 height, i64 end, i64 free, i64 idle) noexcept nogil
    cdef i64 _search_leaf(self, i64 node, i64 end, i64 free, i64 idle) noexcept nogil
    cdef bint _blocked(self, i64 node, i64 height, i64 begin, i64 end, i64 free, i64 idle) noexcept nogil
    cdef void _take(self, i64 node, i64 height, i64 begin, i64 end, i64 node_end) noexcept nogil
    cdef void _split(self, i64 node, i64 at) noexcept nogil
    cdef void _insert(self, i64 node, i64 at) noexcept nogil
    cdef void _copy(self, i64 to, i64 source) noexcept nogil
    cdef void _summarise(self, i64 at) noexcept nogil
    cdef i64 _new_node(self) noexcept nogil
