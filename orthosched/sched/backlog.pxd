cimport cython
from orthosched.native cimport Vector, View, i64

@cython.final
cdef class Backlog:
    cdef View need, kind, members, stop, capacity
    cdef Vector free, waits, head, tree
    cdef i64 resources, leaves, width

    cdef void restart(self) noexcept nogil
    cdef i64 first(self) noexcept nogil
    cdef void start(self, i64 job) noexcept nogil
    cdef bint fits(self, i64 kind) noexcept nogil
    cdef void take(self, i64 kind) noexcept nogil
    cdef void release(self, i64 kind) noexcept nogil
    cdef i64 _search(self, i64 node, i64 best) noexcept nogil
    cdef bint _update_leaf(self, i64 kind) noexcept nogil
    cdef void _summarise(self, i64 node) noexcept nogil
