# cython: legacy_implicit_noexcept=True
"""Pulls a path of cells straight, where that costs it no clearance."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t


cdef class Puller:
    cdef const signed char[:, ::1] cells
    cdef const uint32_t[::1] prices
    cdef const int32_t[:, ::1] path

    cdef inline uint32_t price(self, int64_t x, int64_t y) nogil:
        return self.prices[<uint8_t>self.cells[y, x]]

    cdef bint joins(self, Py_ssize_t first, Py_ssize_t last) nogil:
        """Whether a straight line may replace the path between two of its cells.

        A square of one cell must slide along it without touching a blocked one, and no cell on it
        may cost more than the path does at about the same point of the way.
        """
        cdef int64_t x = self.path[first, 0], y = self.path[first, 1]
        cdef int64_t dx = self.path[last, 0] - x, dy = self.path[last, 1] - y
        cdef int64_t sign_x = 1 if dx > 0 else -1, sign_y = 1 if dy > 0 else -1
        cdef int64_t run = max(dx * sign_x, dy * sign_y), rise = min(dx * sign_x, dy * sign_y)
        cdef bint flat = run == dx * sign_x
        cdef int64_t step, aside, middle, twin, index
        cdef uint32_t price, allowed
        for step in range(run + 1):
            middle = (2 * rise * step + run) // (2 * run)
            for aside in range(rise * max(step - 1, 0) // run,
                               (rise * min(step + 1, run) + run - 1) // run + 1):
                price = self.price(x + sign_x * (step if flat else aside),
                                   y + sign_y * (aside if flat else step))
                if price == 0:
                    return False
                if aside == middle and price > self.prices[0]:
                    twin, allowed = first + (last - first) * step // run, 0
                    for index in range(max(twin - 2, first), min(twin + 2, last) + 1):
                        allowed = max(allowed, self.price(self.path[index, 0], self.path[index, 1]))
                    if price > allowed:
                        return False
        return True

    cdef Py_ssize_t farthest(self, Py_ssize_t first) nogil:
        """A far cell that `first` joins: doubling the stride, then halving it."""
        cdef Py_ssize_t last = self.path.shape[0] - 1, good = first + 1, stride = 1
        if self.joins(first, last):
            return last
        while good + stride < last and self.joins(first, good + stride):
            good, stride = good + stride, 2 * stride
        while stride > 1:
            stride //= 2
            if good + stride < last and self.joins(first, good + stride):
                good += stride
        return good


def corners(const signed char[:, ::1] cells, const uint32_t[::1] prices,
            const int32_t[:, ::1] path):
    """The indices of the cells to keep, of a path that visits no cell twice."""
    cdef Puller puller = Puller()
    cdef Py_ssize_t index = 0
    puller.cells, puller.prices, puller.path = cells, prices, path
    kept = [0]
    while index < path.shape[0] - 1:
        with nogil:
            index = puller.farthest(index)
        while len(kept) > 1 and puller.joins(kept[len(kept) - 2], index):
            kept.pop()
        kept.append(index)
    return kept
