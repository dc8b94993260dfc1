# cython: legacy_implicit_noexcept=True
"""The IWLO rule and the queries, over the arrays of one `Tile`."""

from libc.math cimport NAN, exp
from libc.stdint cimport UINT32_MAX, int32_t, int64_t, uint16_t, uint32_t, uint64_t

cdef struct Voxel:
    float log_odds
    uint32_t count

cdef struct Block:
    uint32_t key
    int32_t page
    float log_odds
    uint32_t count

cdef struct Rule:
    double occupied, free, l_min, l_max, sharpness, decay_rate, min_alpha
    double threshold, maximum, adaptive, ratio, damp_hits_below, damp_misses_above


cdef inline double logistic(double x) nogil:
    return 1 / (1 + exp(-x))


cdef inline void observe(Voxel* voxel, double intensity, bint hit, const Rule* rule) nogil:
    cdef double odds = voxel.log_odds, strength, excess
    cdef double step = max(rule.min_alpha, 1 / (1 + rule.decay_rate * voxel.count))
    if hit:
        strength = (intensity - rule.threshold) / (rule.maximum - rule.threshold)
        strength = min(max(strength, 0.0), 1.0)
        step *= rule.occupied * logistic(rule.sharpness * (strength - 0.5))
        if odds < rule.damp_hits_below:
            step *= rule.ratio * logistic(odds) / rule.adaptive
    else:
        step *= rule.free
        if odds > rule.damp_misses_above:
            excess = (logistic(odds) - (1 - rule.adaptive)) / rule.adaptive
            step *= rule.ratio + (1 - rule.ratio) * (1 - excess)
    voxel.log_odds = <float>min(max(odds + step, rule.l_min), rule.l_max)
    voxel.count += voxel.count < UINT32_MAX


cdef inline int32_t* find(int32_t* table, size_t mask, const Block* blocks, uint32_t key) nogil:
    """The slot that holds a block's number plus one, or the empty slot where it belongs."""
    cdef size_t slot = (key * <uint64_t>0x9E3779B97F4A7C15ULL) >> 40 & mask
    while table[slot] and blocks[table[slot] - 1].key != key:
        slot = (slot + 1) & mask
    return table + slot


cdef inline void assign(Block* block, int32_t page, float log_odds, uint32_t count) nogil:
    block.page, block.log_odds, block.count = page, log_odds, count


cdef inline const Voxel* first_page(Voxel[:, ::1] pages) nogil:
    """A tile whose blocks are all pruned has none."""
    return &pages[0, 0] if pages.shape[0] else NULL


cdef inline Voxel read(const Block* block, const Voxel* pages, Py_ssize_t cell) nogil:
    cdef Voxel shared
    if block.page >= 0:
        return pages[64 * <Py_ssize_t>block.page + cell]
    shared.log_odds, shared.count = block.log_odds, block.count
    return shared


cdef inline Block* enter(int32_t* table, size_t mask, Block* blocks, int64_t* used,
                         uint32_t key) nogil:
    """The block with a key, which starts unobserved and without a page."""
    cdef int32_t* slot = find(table, mask, blocks, key)
    if not slot[0]:
        blocks[used[0]].key = key
        assign(&blocks[used[0]], -1, 0, 0)
        used[0] += 1
        slot[0] = used[0]
    return &blocks[slot[0] - 1]


cdef inline Voxel* unfold(Block* block, Voxel* pages, int64_t* used) nogil:
    """A block's page, which it is given if it has none."""
    cdef Py_ssize_t cell
    if block.page < 0:
        for cell in range(64):
            pages[64 * used[1] + cell] = read(block, NULL, cell)
        used[2] += 64 if block.count else 0
        assign(block, used[1], 0, 0)
        used[1] += 1
    return pages + 64 * <Py_ssize_t>block.page


def index(Block[::1] blocks, int32_t[::1] table):
    """Enter blocks into an empty hash table, whose length is a larger power of two."""
    cdef Py_ssize_t number
    with nogil:
        for number in range(blocks.shape[0]):
            find(&table[0], table.shape[0] - 1, &blocks[0], blocks[number].key)[0] = number + 1


def update(int32_t[::1] table, Block[::1] blocks, Voxel[:, ::1] pages, int64_t[::1] used,
           int64_t[:, ::1] runs, const uint32_t[::1] codes, const double[::1] intensities,
           const unsigned char[::1] flags, Rule rule):
    """Apply runs of points until the arrays are full, and return how many runs are done.

    The start of the unfinished run is moved up. `used` counts blocks, pages and voxels.
    """
    cdef Py_ssize_t run, point, done = runs.shape[0], fresh = 0
    cdef uint32_t key = UINT32_MAX
    cdef bint hit
    cdef Block* block
    cdef Voxel* page = NULL
    cdef Voxel* voxel
    with nogil:
        for run in range(runs.shape[0]):
            for point in range(runs[run, 0], runs[run, 1]):
                if codes[point] >> 6 != key:
                    if used[0] == blocks.shape[0] or used[1] == pages.shape[0]:
                        runs[run, 0], done = point, run
                        break
                    key = codes[point] >> 6
                    block = enter(&table[0], table.shape[0] - 1, &blocks[0], &used[0], key)
                    page = unfold(block, &pages[0, 0], &used[0])
                voxel = page + (codes[point] & 63)
                fresh += voxel.count == 0
                hit = flags[point] and intensities[point] > rule.threshold
                observe(voxel, intensities[point], hit, &rule)
            if done == run:
                break
        used[2] += fresh
    return done


cdef Py_ssize_t observe_page(Voxel* page, const uint16_t* seen, const Rule* rule) nogil:
    """Apply 64 values, or 64 misses for NULL, and return how many voxels were new.

    Neighbours mostly share their past, so the last miss is remembered and not worked out again.
    """
    cdef Py_ssize_t cell, fresh = 0
    cdef uint16_t value
    cdef Voxel before, after
    before.log_odds, before.count = NAN, 0
    after = before
    for cell in range(64):
        value = seen[cell] if seen else 1
        fresh += (value != 0) & (page[cell].count == 0)
        if value > 1:
            observe(&page[cell], value / 257.0, True, rule)
        elif value:
            if page[cell].log_odds != before.log_odds or page[cell].count != before.count:
                before = after = page[cell]
                observe(&after, 0, False, rule)
            page[cell] = after
    return fresh


def update_blocks(int32_t[::1] table, Block[::1] blocks, Voxel[:, ::1] pages, int64_t[::1] used,
                  int64_t[:, ::1] runs, const uint32_t[::1] codes, const int32_t[::1] rows,
                  const uint16_t[:, ::1] voxels, Rule rule):
    """Like `update`, for `SeenBlocks`. A block that is free throughout needs no page."""
    cdef Py_ssize_t run, at, done = runs.shape[0]
    cdef Block* block
    cdef Voxel* page
    cdef Voxel shared
    with nogil:
        for run in range(runs.shape[0]):
            for at in range(runs[run, 0], runs[run, 1]):
                if used[0] == blocks.shape[0] or used[1] == pages.shape[0]:
                    runs[run, 0], done = at, run
                    break
                block = enter(&table[0], table.shape[0] - 1, &blocks[0], &used[0], codes[at] >> 6)
                if rows[at] < 0 and block.page < 0:
                    shared = read(block, NULL, 0)
                    observe(&shared, 0, False, &rule)
                    assign(block, -1, shared.log_odds, shared.count)
                    continue
                page = unfold(block, &pages[0, 0], &used[0])
                if rows[at] < 0:
                    used[2] += observe_page(page, NULL, &rule)
                else:
                    used[2] += observe_page(page, &voxels[rows[at], 0], &rule)
            if done == run:
                break
    return done


def fold(Block[::1] blocks, Voxel[:, ::1] pages, double settled_count):
    """Take its page from each block whose voxels behave alike, and return how many did."""
    cdef Py_ssize_t number, cell, folded = 0
    cdef uint32_t fewest, most
    cdef Voxel* page
    with nogil:
        for number in range(blocks.shape[0]):
            if blocks[number].page < 0:
                continue
            page = &pages[blocks[number].page, 0]
            fewest = most = page.count
            for cell in range(64):
                if page[cell].log_odds != page.log_odds or not page[cell].count:
                    break
                fewest, most = min(fewest, page[cell].count), max(most, page[cell].count)
            else:
                if fewest == most or fewest >= settled_count:
                    assign(&blocks[number], -1, page.log_odds, fewest)
                    folded += 1
    return folded


def above(Block[::1] blocks, Voxel[:, ::1] pages, double level, double[:, ::1] rows):
    """Count the observed voxels above `level`. Write x, y, z and p of as many as fit."""
    cdef Py_ssize_t number, cell, found = 0
    cdef uint32_t key
    cdef Voxel voxel
    cdef const Voxel* voxels = first_page(pages)
    with nogil:
        for number in range(blocks.shape[0]):
            if blocks[number].page < 0 and blocks[number].log_odds <= level:
                continue
            key = blocks[number].key
            for cell in range(64):
                voxel = read(&blocks[number], voxels, cell)
                if voxel.log_odds > level and voxel.count:
                    if found < rows.shape[0]:
                        rows[found, 0] = 4 * (key >> 16) + (cell >> 4)
                        rows[found, 1] = 4 * (key >> 8 & 255) + (cell >> 2 & 3)
                        rows[found, 2] = 4 * (key & 255) + (cell & 3)
                        rows[found, 3] = logistic(voxel.log_odds)
                    found += 1
    return found


def project(Block[::1] blocks, Voxel[:, ::1] pages, int64_t bottom, int64_t top, double level,
            signed char[:, ::1] cells):
    """Raise each cell [y, x] to 100 over an occupied voxel, and to 0 over a free one."""
    cdef Py_ssize_t number, column, layer
    cdef int64_t key, z
    cdef signed char* cell
    cdef Voxel voxel
    cdef const Voxel* voxels = first_page(pages)
    with nogil:
        for number in range(blocks.shape[0]):
            key = blocks[number].key
            z = 4 * (key & 255)
            for layer in range(max(bottom - z, 0), min(top - z + 1, 4)):
                for column in range(16):
                    voxel = read(&blocks[number], voxels, 4 * column + layer)
                    cell = &cells[4 * (key >> 8 & 255) + (column & 3),
                                  4 * (key >> 16) + (column >> 2)]
                    if voxel.log_odds > level and voxel.count:
                        cell[0] = 100
                    elif voxel.log_odds < 0 and cell[0] < 0:
                        cell[0] = 0
