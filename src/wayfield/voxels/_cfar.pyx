# cython: legacy_implicit_noexcept=True
"""The loops of the CFAR detector. Arrays are [range, beam], and levels have 12 bits.

The inner loops run across the beams, where they vectorise.
"""

from libc.stdint cimport int16_t, int32_t, uint8_t
from libc.string cimport memchr

cdef enum:
    WATER, FAINT, STRONG


def smooth(const int16_t[:, ::1] levels, Py_ssize_t length, int32_t[::1] sums,
           int16_t[:, ::1] means):
    """The mean of `length` bins from each one on, over three beams that weigh 1, 2 and 1.

    `sums` starts as zeros, and has a spare beam at each side.
    """
    cdef Py_ssize_t row, beam, bins = levels.shape[0], beams = levels.shape[1]
    cdef float share = 0.25 / length
    cdef int32_t* total = &sums[1]
    cdef const int16_t* source
    cdef int16_t* target
    with nogil:
        for row in range(bins - 1, -1, -1):
            source, target = &levels[row, 0], &means[row, 0]
            for beam in range(beams):
                total[beam] += source[beam]
            if row + length < bins:
                source = &levels[row + length, 0]
                for beam in range(beams):
                    total[beam] -= source[beam]
            total[-1], total[beams] = total[0], total[beams - 1]
            for beam in range(beams):
                target[beam] = <int16_t>(
                    (total[beam - 1] + 2 * total[beam] + total[beam + 1] + <float>0.5) * share
                )


def medians(const int16_t[:, ::1] cells, const int32_t[::1] starts, const int32_t[::1] stops,
            int16_t[::1] counts, int16_t[:, ::1] found):
    """Each beam's upper median of the rows from a start to a stop, settled a bit at a time.

    `found` starts as zeros.
    """
    cdef Py_ssize_t window, row, beam, _step, beams = cells.shape[1]
    cdef int16_t bit, rank
    cdef int16_t* below = &counts[0]
    cdef int16_t* median
    cdef const int16_t* source
    with nogil:
        for window in range(found.shape[0]):
            median, rank, bit = &found[window, 0], (stops[window] - starts[window]) // 2, 2048
            for _step in range(12):
                for beam in range(beams):
                    median[beam] += bit
                    below[beam] = 0
                row = starts[window]
                while row + 4 <= stops[window]:  # Four at once, which spares `below` the traffic.
                    source, row = &cells[row, 0], row + 4
                    for beam in range(beams):
                        below[beam] += ((source[beam] < median[beam])
                                        + (source[beam + beams] < median[beam])
                                        + (source[beam + 2 * beams] < median[beam])
                                        + (source[beam + 3 * beams] < median[beam]))
                while row < stops[window]:
                    source, row = &cells[row, 0], row + 1
                    for beam in range(beams):
                        below[beam] += source[beam] < median[beam]
                for beam in range(beams):
                    median[beam] -= bit * (below[beam] > rank)
                bit >>= 1


def grade(const int16_t[:, ::1] levels, const int16_t[:, ::1] means, Py_ssize_t length,
          const int16_t[:, ::1] low, const int16_t[:, ::1] high, Py_ssize_t near,
          uint8_t[:, ::1] grades, int32_t[::1] onsets):
    """Each mean as WATER, FAINT or STRONG. The thresholds have a row for each `length` bins.

    Each beam's onset is lowered to the first row from `near` on that might start an echo.
    """
    cdef Py_ssize_t beam, beams = means.shape[1]
    cdef int32_t row
    cdef const int16_t* level
    cdef const int16_t* mean
    cdef const int16_t* faint
    cdef const int16_t* strong
    cdef uint8_t* target
    cdef int32_t* onset = &onsets[0]
    with nogil:
        for row in range(means.shape[0] - 1, -1, -1):
            level, mean, target = &levels[row, 0], &means[row, 0], &grades[row, 0]
            faint, strong = &low[row // length, 0], &high[row // length, 0]
            for beam in range(beams):
                target[beam] = (mean[beam] > faint[beam]) + (mean[beam] > strong[beam])
            for beam in range(beams if row >= near else 0):
                onset[beam] += (row - onset[beam]) & -(
                    (mean[beam] > faint[beam]) & (level[beam] > strong[beam])
                )


cdef inline Py_ssize_t claim(uint8_t* grades, Py_ssize_t bins, Py_ssize_t beams, Py_ssize_t row,
                             Py_ssize_t beam, int32_t* echo) nogil:
    """Clear the run that holds a sample, write it to `echo`, and return whether it is one."""
    cdef Py_ssize_t start = row, end
    while start and grades[(start - 1) * beams + beam]:
        start -= 1
    end = start
    while end < bins and grades[end * beams + beam]:
        grades[end * beams + beam] = WATER
        end += 1
    echo[0], echo[1], echo[2] = beam, start, end
    return start > 0  # What is loud from the first bin on is ringing.


def gather(uint8_t[:, ::1] grades, int32_t[:, ::1] echoes):
    """List the runs that hold a strong sample, and those that touch them from beam to beam.

    An echo is its beam, its start and its end. Returns their count, and leaves `grades` spoilt.
    """
    cdef Py_ssize_t bins = grades.shape[0], beams = grades.shape[1], count = 0, done = 0
    cdef Py_ssize_t row, beam, side
    cdef uint8_t* first = &grades[0, 0]
    cdef uint8_t* at = first
    with nogil:
        while True:
            at = <uint8_t*>memchr(at, STRONG, bins * beams - (at - first))
            if at == NULL:
                break
            row, beam = (at - first) // beams, (at - first) % beams
            count += claim(first, bins, beams, row, beam, &echoes[count, 0])
            while done < count:
                for side in range(2):
                    beam = echoes[done, 0] + 2 * side - 1
                    for row in range(echoes[done, 1], echoes[done, 2] if 0 <= beam < beams else 0):
                        if grades[row, beam]:
                            count += claim(first, bins, beams, row, beam, &echoes[count, 0])
                done += 1
    return count


def mark(const int16_t[:, ::1] levels, const int16_t[:, ::1] means, Py_ssize_t length,
         const int16_t[:, ::1] background, const int16_t[:, ::1] high, const int32_t[:, ::1] echoes,
         Py_ssize_t depth, uint8_t[:, ::1] found):
    """Mark each echo's samples above half its height, up to `depth` bins behind its crest.

    Its height is its highest mean, and its crest is the first sample that reaches that.
    """
    cdef Py_ssize_t echo, beam, row, end
    cdef int peak, half
    with nogil:
        for echo in range(echoes.shape[0]):
            beam, end, peak = echoes[echo, 0], echoes[echo, 2], 0
            for row in range(echoes[echo, 1], end):
                peak = max(peak, means[row, beam])
            row = echoes[echo, 1]
            while row < end:
                half = (background[row // length, beam] + peak) // 2
                if levels[row, beam] > max(half, high[row // length, beam]):
                    found[row, beam] = True
                    if levels[row, beam] >= peak:
                        end = min(end, row + depth + 1)
                row += 1
