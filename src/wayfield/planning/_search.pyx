# cython: legacy_implicit_noexcept=True
"""A* and Dijkstra on a grid, with integer costs and a circular bucket queue.

A bucket holds a narrow band of f in no order. The result is exact all the same, because an improved
cell is queued again and the goal's bucket is drained.

Each cell has one 64-bit key: the search's number, then the cost counted downwards, then the
direction that it was entered by. A larger key is a better one, and keys of earlier searches are
always smaller, so the workspace is never cleared.

Where a cell and its eight neighbours all cost the same, equally good ways are many, and only the
one that takes its diagonal steps first is followed. Its straight runs then bypass the queue
(Sturtevant and Rabin's bounded jump point search, applied cell by cell so that costs may vary).
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcpy, memset

cdef enum:
    # 3363 / 2378 is √2 to seven digits.
    STRAIGHT = 2378
    DIAGONAL = 3363
    BUCKET_BITS = 6
    COST_BITS = 44
    LONGEST_RUN = 16

cdef struct Entry:
    uint64_t key
    int32_t x, y
    uint32_t next

cdef struct Queue:
    Entry *entries
    uint32_t *buckets
    uint32_t spare, used, capacity, mask
    int64_t size

cdef struct Coarse:
    # The fields of `coarse.CoarseCosts`, the goal, and the queue's mask.
    const uint8_t *blocks
    const uint32_t *straight
    const uint32_t *diagonal
    const uint32_t *costs
    int64_t width, slack, end_x, end_y, mask

cdef struct Field:
    const uint8_t *cells
    const uint8_t *targets
    uint64_t *keys
    int64_t width, height, end_x, end_y
    uint64_t top
    const Coarse *coarse
    int64_t bucket

STRAIGHT_COST, DIAGONAL_COST = STRAIGHT, DIAGONAL
FOUND, EXHAUSTED, UNFINISHED = range(3)

cdef int DX[8]
cdef int DY[8]
DX[:] = [1, -1, 0, 0, 1, -1, 1, -1]
DY[:] = [0, 0, 1, -1, 1, 1, -1, -1]


cdef inline int64_t octile(int64_t dx, int64_t dy) nogil:
    dx, dy = max(dx, -dx), max(dy, -dy)
    return STRAIGHT * max(dx, dy) + (DIAGONAL - STRAIGHT) * min(dx, dy)


cdef inline void push(Queue *queue, int64_t f, uint64_t key, int32_t x, int32_t y) nogil:
    cdef uint32_t index = queue.spare
    cdef uint32_t *bucket = queue.buckets + ((f >> BUCKET_BITS) & queue.mask)
    if index:
        queue.spare = queue.entries[index].next
    else:
        index, queue.used = queue.used, queue.used + 1
    # Field by field: Cython 0.29 wants the GIL for a struct's constructor.
    cdef Entry *entry = queue.entries + index
    entry.key, entry.x, entry.y, entry.next = key, x, y, bucket[0]
    bucket[0] = index
    queue.size += 1


@cython.final
cdef class Search:
    """A workspace for grids of any size, which grows with them and is reused."""

    cdef uint64_t *keys
    cdef Py_ssize_t key_count
    cdef uint64_t number, top
    cdef Queue queue
    cdef const signed char[:, ::1] cells
    cdef const uint8_t[:, ::1] targets
    cdef uint32_t straight[256]
    cdef uint32_t diagonal[256]
    cdef bint guided
    cdef int32_t start_x, start_y
    cdef int32_t end_x, end_y
    cdef int64_t bucket
    cdef Coarse coarse
    cdef object coarse_arrays
    cdef readonly int64_t best
    # How many of the expanded cells were not plain free floor.
    cdef readonly int64_t graded

    def __dealloc__(self):
        free(self.keys)
        free(self.queue.entries)
        free(self.queue.buckets)

    def price(self, const uint32_t[::1] straight, const uint32_t[::1] diagonal):
        """Set the cost of entering a cell, by its value as an unsigned byte; 0 is blocked."""
        cdef uint32_t dearest = DIAGONAL, count = 1
        cdef int value
        for value in range(256):
            self.straight[value], self.diagonal[value] = straight[value], diagonal[value]
            dearest = max(dearest, diagonal[value])
        while count < ((LONGEST_RUN * (dearest + DIAGONAL)) >> BUCKET_BITS) + 2:
            count *= 2
        self.queue.buckets = <uint32_t *>resized(self.queue.buckets, count * sizeof(uint32_t))
        self.queue.mask = count - 1

    def begin_towards(self, const signed char[:, ::1] cells, int x, int y, int end_x, int end_y):
        """Start A* from (x, y) to one cell."""
        self.guided, self.end_x, self.end_y = True, end_x, end_y
        self.begin(cells, x, y, octile(x - end_x, y - end_y))

    def guide(self, const uint8_t[:, ::1] blocks, const uint32_t[::1] straight,
              const uint32_t[::1] diagonal, const uint32_t[:, ::1] costs, int64_t slack):
        """Start A* again with a `coarse.CoarseCosts`, if that knows more than A* has found out.

        It does not where walls are too thin to show on the coarse grid. Returns whether it does.
        """
        cdef Coarse coarse
        coarse.blocks, coarse.straight, coarse.diagonal = &blocks[1, 1], &straight[0], &diagonal[0]
        coarse.costs, coarse.width, coarse.slack = &costs[1, 1], costs.shape[1], slack
        coarse.end_x, coarse.end_y, coarse.mask = self.end_x, self.end_y, self.queue.mask
        cdef int64_t f = coarse_bound(&coarse, self.start_x, self.start_y)
        if f >> BUCKET_BITS <= self.bucket:
            return False
        self.begin(self.cells, self.start_x, self.start_y, f)
        self.coarse, self.coarse_arrays = coarse, (blocks, straight, diagonal, costs)
        return True

    def begin_outwards(self, const signed char[:, ::1] cells, int x, int y,
                       const uint8_t[:, ::1] targets):
        """Start Dijkstra from (x, y) to the nearest cell that is set in `targets`."""
        self.guided, self.targets = False, targets
        self.begin(cells, x, y, 0)

    cdef int begin(self, const signed char[:, ::1] cells, int x, int y, int64_t f) except -1:
        cdef Py_ssize_t count = cells.shape[0] * cells.shape[1]
        self.number += 1
        if count > self.key_count or self.number >> (61 - COST_BITS):
            free(self.keys)
            # Untouched pages cost nothing, and a growing map soon asks for more.
            self.keys = <uint64_t *>calloc(count + count // 2, sizeof(uint64_t))
            self.key_count, self.number = (count + count // 2 if self.keys else 0), 1
            if self.keys == NULL:
                raise MemoryError
        memset(self.queue.buckets, 0, (self.queue.mask + 1) * sizeof(uint32_t))
        self.queue.spare, self.queue.used, self.queue.size = 0, 1, 0
        self.reserve()
        self.cells, self.start_x, self.start_y, self.coarse_arrays = cells, x, y, None
        self.coarse.costs, self.graded = NULL, 0
        self.top = (((self.number + 1) << COST_BITS) - 1) << 3
        self.bucket, self.best = f >> BUCKET_BITS, <int64_t>1 << COST_BITS
        self.keys[y * cells.shape[1] + x] = self.top
        push(&self.queue, f, self.top, x, y)
        return 0

    cdef int reserve(self) except -1:
        if self.queue.used + 8 > self.queue.capacity:
            self.queue.entries = <Entry *>resized(
                self.queue.entries, (2 * <size_t>self.queue.used + 4096) * sizeof(Entry))
            self.queue.capacity = 2 * self.queue.used + 4096
        return 0

    def advance(self, int64_t budget):
        """Expand at most about `budget` cells, and return FOUND, EXHAUSTED or UNFINISHED."""
        while budget > 0 and not self.finished():
            self.reserve()
            with nogil:
                budget = self.expand(budget)
        if not self.finished():
            return UNFINISHED
        return EXHAUSTED if self.best >> COST_BITS else FOUND

    def detour(self):
        """The cells of free floor by which A* has so far proved the path dearer than a free one."""
        cdef int64_t free_way = octile(self.start_x - self.end_x, self.start_y - self.end_y)
        return ((self.bucket << BUCKET_BITS) - free_way) // STRAIGHT

    cdef inline bint finished(self) nogil:
        return self.queue.size == 0 or self.bucket > self.best >> BUCKET_BITS

    cdef int64_t expand(self, int64_t budget) nogil:
        # Copies, since the compiler cannot keep what `self` points to in registers.
        cdef Queue queue = self.queue
        cdef Field field
        field.cells, field.targets = <const uint8_t *>&self.cells[0, 0], NULL
        field.width, field.height = self.cells.shape[1], self.cells.shape[0]
        field.keys, field.end_x, field.end_y = self.keys, self.end_x, self.end_y
        field.top, field.bucket = self.top, self.bucket
        field.coarse = &self.coarse if self.coarse.costs else NULL
        if not self.guided:
            field.targets = &self.targets[0, 0]
        cdef int64_t best = self.best, at, x, y
        cdef uint64_t key
        cdef uint32_t index, direction, step
        while budget > 0 and queue.size and queue.used + 8 <= queue.capacity:
            index = queue.buckets[field.bucket & queue.mask]
            if index == 0:
                field.bucket += 1
                if field.bucket > best >> BUCKET_BITS:
                    break
                continue
            key, x, y = queue.entries[index].key, queue.entries[index].x, queue.entries[index].y
            queue.buckets[field.bucket & queue.mask] = queue.entries[index].next
            queue.entries[index].next, queue.spare = queue.spare, index
            queue.size -= 1
            at = y * field.width + x
            if field.keys[at] != key:
                continue
            direction, key = key & 7, key & ~<uint64_t>7
            if not best >> COST_BITS and estimate(&field, key, x, y) >= best:
                continue
            if is_end(&field, x, y):
                best, self.end_x, self.end_y = (field.top - key) >> 3, x, y
                continue
            budget -= 1
            self.graded += field.cells[at] != 0
            if key == field.top or not is_even(&field, x, y):
                self.relax_all(&queue, &field, key, x, y)
                continue
            step = self.straight[field.cells[at]]
            if direction < 4:
                run(&queue, &field, key, step, direction, x, y)
            else:
                run(&queue, &field, key, step, direction & 1, x, y)
                run(&queue, &field, key, step, direction >> 1, x, y)
                relax(&queue, &field, key, self.diagonal[field.cells[at]], direction,
                      x + DX[direction], y + DY[direction])
        self.queue, self.bucket, self.best = queue, field.bucket, best
        return budget

    cdef inline void relax_all(self, Queue *queue, Field *field, uint64_t key, int64_t x,
                               int64_t y) nogil:
        cdef int64_t width = field.width
        cdef const uint8_t *cell = field.cells + y * width + x
        cdef uint32_t east = self.straight[cell[1]] if x + 1 < width else 0
        cdef uint32_t west = self.straight[(cell - 1)[0]] if x > 0 else 0
        cdef uint32_t north = self.straight[cell[width]] if y + 1 < field.height else 0
        cdef uint32_t south = self.straight[cell[-width]] if y > 0 else 0
        relax(queue, field, key, east, 0, x + 1, y)
        relax(queue, field, key, west, 1, x - 1, y)
        relax(queue, field, key, north, 2, x, y + 1)
        relax(queue, field, key, south, 3, x, y - 1)
        if north and east:
            relax(queue, field, key, self.diagonal[cell[width + 1]], 4, x + 1, y + 1)
        if north and west:
            relax(queue, field, key, self.diagonal[cell[width - 1]], 5, x - 1, y + 1)
        if south and east:
            relax(queue, field, key, self.diagonal[cell[1 - width]], 6, x + 1, y - 1)
        if south and west:
            relax(queue, field, key, self.diagonal[cell[-1 - width]], 7, x - 1, y - 1)

    def count_steps(self):
        """The length of the way found."""
        cdef int32_t x = self.end_x, y = self.end_y
        cdef Py_ssize_t count = 0
        while x != self.start_x or y != self.start_y:
            self.step_back(&x, &y)
            count += 1
        return count

    def walk_back(self, int32_t[:, ::1] out):
        """Write the cells of the way found, which are one more than its steps."""
        cdef int32_t x = self.end_x, y = self.end_y
        cdef Py_ssize_t index
        for index in range(out.shape[0] - 1, -1, -1):
            out[index, 0], out[index, 1] = x, y
            self.step_back(&x, &y)

    cdef inline void step_back(self, int32_t *x, int32_t *y):
        cdef uint64_t direction = self.keys[y[0] * self.cells.shape[1] + x[0]] & 7
        x[0] -= DX[direction]
        y[0] -= DY[direction]


cdef inline int64_t estimate(Field *field, uint64_t key, int64_t x, int64_t y) nogil:
    """f: the cost so far, and for A* the least that remains."""
    cdef int64_t cost = (field.top - key) >> 3
    if field.coarse:
        return coarse_estimate(field.coarse, cost, x, y, field.bucket)
    return cost if field.targets else cost + octile(x - field.end_x, y - field.end_y)


cdef int64_t coarse_estimate(const Coarse *coarse, int64_t cost, int64_t x, int64_t y,
                             int64_t bucket) nogil:
    """The coarse bound may leap, so f is kept within the queue. An early turn costs only time."""
    cdef int64_t rest = max(octile(x - coarse.end_x, y - coarse.end_y), coarse_bound(coarse, x, y))
    return min(max(cost + rest, bucket << BUCKET_BITS), (bucket + coarse.mask) << BUCKET_BITS)


cdef inline int64_t coarse_bound(const Coarse *coarse, int64_t x, int64_t y) nogil:
    """A cell is no nearer to the goal than any corner of its block, less the way between them."""
    cdef int64_t at = (y >> 2) * coarse.width + (x >> 2), dx, dy, corner, cost, bound = 0
    cdef int64_t straight = coarse.straight[coarse.blocks[at]]
    cdef int64_t extra = coarse.diagonal[coarse.blocks[at]] - straight
    for corner in range(4):
        dx, dy = 4 - (x & 3) if corner & 1 else x & 3, 4 - (y & 3) if corner & 2 else y & 3
        cost = coarse.costs[at + (corner & 1) + (corner >> 1) * coarse.width]
        bound = max(bound, 4 * cost - straight * max(dx, dy) - extra * min(dx, dy))
    return bound - coarse.slack


cdef inline bint is_end(Field *field, int64_t x, int64_t y) nogil:
    if field.targets:
        return field.targets[y * field.width + x]
    return ((x ^ field.end_x) | (y ^ field.end_y)) == 0


cdef inline bint is_even(Field *field, int64_t x, int64_t y) nogil:
    """Whether a cell's neighbours all have its value. Each row of three is one masked load."""
    if not (0 < x < field.width - 2 and 0 < y < field.height - 1):
        return False
    cdef const uint8_t *cell = field.cells + y * field.width + x
    cdef uint32_t same = cell[0] * 0x01010101u
    return not ((word(cell - 1 - field.width) ^ same) | (word(cell - 1) ^ same)
                | (word(cell - 1 + field.width) ^ same)) & word(<const uint8_t *>b"\xff\xff\xff")


cdef inline uint32_t word(const uint8_t *first) nogil:
    cdef uint32_t value = 0
    memcpy(&value, first, 4)
    return value


cdef inline void relax(Queue *queue, Field *field, uint64_t key, uint32_t step, int direction,
                       int64_t x, int64_t y) nogil:
    key -= <uint64_t>step << 3
    if step and key > field.keys[y * field.width + x]:
        field.keys[y * field.width + x] = key | direction
        push(queue, estimate(field, key, x, y), key | direction, x, y)


cdef inline void run(Queue *queue, Field *field, uint64_t key, uint32_t step, int direction,
                     int64_t x, int64_t y) nogil:
    """Go straight on over even ground while that improves each cell, and queue the last."""
    cdef int64_t dx = DX[direction], dy = DY[direction]
    cdef uint64_t *known = field.keys + y * field.width + x
    for _ in range(LONGEST_RUN):
        x, y, key = x + dx, y + dy, key - (<uint64_t>step << 3)
        known += dy * field.width + dx
        if key <= known[0]:
            return
        known[0] = key | direction
        if is_end(field, x, y) or not is_even(field, x, y):
            break
    push(queue, estimate(field, key, x, y), key | direction, x, y)


cdef void *resized(void *memory, size_t size) except NULL:
    memory = realloc(memory, size)
    if memory == NULL:
        raise MemoryError
    return memory
