# cython: legacy_implicit_noexcept=True
"""Finds an RPLIDAR's frames among bytes, and unpacks their samples."""

from libc.math cimport M_PI, floor
from libc.stdlib cimport abs

ctypedef const unsigned char byte

cdef enum:
    STANDARD = 0x81
    EXPRESS = 0x82
    ULTRA = 0x84
    DENSE = 0x85
    NODE = 5
    CIRCLE = 360 * 64
    # Nodes that must follow a node in good order: to stay in step, and to regain it.
    TO_STAY = 2
    TO_REGAIN = 8
    # The slowest sampling at the fastest turning makes a capsule 90° wide.
    MAX_CAPSULE_STEP = 120 * 64
    # What the SDK gives every return of the capsules that carry no quality.
    FIXED_QUALITY = 47 << 2

cdef struct Sample:
    double offset  # degrees to subtract
    int distance
    int quality

# An ultra capsule's 12-bit major: where each of its scales begins, as a code and in mm.
cdef int[5] MAJOR_CODES = [0, 512, 1280, 1792, 3328]
cdef int[5] MAJOR_MM = [0, 512, 2048, 4096, 16384]
cdef int[4] ULTRA_DENSE_MM = [0, 2046, 8187, 24567]


cdef inline int word(byte* at) nogil:
    return at[0] | at[1] << 8


cdef inline bint is_node(byte* node) nogil:
    return (node[0] ^ node[0] >> 1) & node[1] & 1 and word(node + 1) >> 1 < CIRCLE


cdef inline int node_step(byte* first, byte* second) nogil:
    """In 1/64°, the short way round."""
    cdef int step = (word(second + 1) >> 1) - (word(first + 1) >> 1)
    return (step + CIRCLE + CIRCLE // 2) % CIRCLE - CIRCLE // 2


cdef bint leads_run(byte* node, int followers, int wobble) nogil:
    cdef int _
    if not is_node(node):
        return False
    for _ in range(followers):
        if not is_node(node + NODE) or abs(node_step(node, node + NODE)) > wobble:
            return False
        node += NODE
    return True


def find_nodes(byte[::1] stream, bint in_step, int wobble, Py_ssize_t[::1] starts):
    """Fill `starts`; return their count, the bytes decided on, and whether it ends in step."""
    cdef Py_ssize_t at = 0, count = 0
    cdef byte* node
    with nogil:
        while at + NODE * (1 + (TO_STAY if in_step else TO_REGAIN)) <= stream.shape[0]:
            node = &stream[at]
            if in_step:
                in_step = leads_run(node, TO_STAY, wobble)
                if in_step:
                    starts[count] = at
                    count += 1
                    at += NODE
            elif leads_run(node, TO_REGAIN, wobble):
                # A steady distance, read as an angle, passes every test but that of advancing.
                in_step = node_step(node, node + NODE * TO_REGAIN) > 0
                at += not in_step
            else:
                at += 1
    return count, at, in_step


cdef bint is_capsule(byte* capsule, int size) nogil:
    cdef int i, checksum = 0
    if capsule[0] >> 4 != 0xA or capsule[1] >> 4 != 0x5:
        return False
    for i in range(2, size):
        checksum ^= capsule[i]
    return checksum == (capsule[0] & 15) | (capsule[1] & 15) << 4


def find_capsules(byte[::1] stream, int size, int angle_at, Py_ssize_t[::1] starts):
    """Fill `starts`; return their count and the bytes decided on."""
    cdef Py_ssize_t at = 0, count = 0
    cdef int first, second
    with nogil:
        while at + 2 * size <= stream.shape[0]:
            first = word(&stream[at + angle_at]) & 0x7FFF
            # Bit 15, which marks a restart, makes this one too large.
            second = word(&stream[at + size + angle_at])
            if (
                is_capsule(&stream[at], size)
                and is_capsule(&stream[at + size], size)
                and max(first, second) <= CIRCLE
                and (second - first + CIRCLE) % CIRCLE <= MAX_CAPSULE_STEP
            ):
                starts[count] = at
                count += 1
                at += size
            else:
                at += 1
    return count, at


cdef inline int paired(byte* cabins, int k) nogil:
    """Sample k's 20 bits, from cabins of two words and a byte of their top nibbles."""
    cdef byte* cabin = cabins + k // 2 * 5
    return word(cabin + k % 2 * 2) | (cabin[4] >> k % 2 * 4 & 15) << 16


cdef inline Sample plain(double offset, int distance) nogil:
    cdef Sample sample
    sample.offset = offset
    sample.distance = distance
    sample.quality = FIXED_QUALITY if distance else 0
    return sample


cdef Sample ultra(byte* capsule, int k) nogil:
    cdef byte* cabin = capsule + 4 + k // 3 * 4
    # The last cabin's neighbour is the next capsule's first, four bytes further on.
    cdef byte* neighbour = cabin + (8 if k >= 93 else 4)
    cdef int code = word(cabin) & 0xFFF, delta = 0, shift = 4, distance = 0, bend
    if k % 3:
        delta = word(cabin + 1) >> 4 & 1023 if k % 3 == 1 else word(cabin + 2) >> 6
        delta = (delta ^ 512) - 512
        if k % 3 == 2 or code == 0:
            code = word(neighbour) & 0xFFF
    while code < MAJOR_CODES[shift]:
        shift -= 1
    if -512 < delta < 511:
        distance = max(MAJOR_MM[shift] + (code - MAJOR_CODES[shift] + delta) * (1 << shift), 0)
    if distance < 50:
        return plain(7.5, distance)
    # The parallax between a triangulating lidar's laser and its lens.
    bend = 98361 // (4 * distance)
    return plain(8 - (64 * bend + bend * bend * bend // 98304) * (180 / M_PI / 65536), distance)


cdef Sample sample_of(int answer, byte* capsule, int k) nogil:
    cdef int bits, scale
    cdef Sample sample
    if answer == DENSE:
        return plain(0, word(capsule + 4 + 2 * k))
    if answer == ULTRA:
        return ultra(capsule, k)
    if answer == EXPRESS:
        bits = paired(capsule + 4, k)
        return plain(((bits & 3) << 4 | bits >> 16) / 8.0, (bits & 0xFFFF) >> 2)
    bits = paired(capsule + 10, k)
    scale = bits & 3
    sample = plain(0, ULTRA_DENSE_MM[scale] + (bits >> 2 & (1024 << scale) - 1) * (2 + scale))
    sample.quality = bits >> (12 + scale) << scale
    return sample


cdef inline double wrapped(double degrees) nogil:
    return degrees - 360 * floor(degrees / 360)


def unpack(
    int answer,
    byte[::1] stream,
    const Py_ssize_t[::1] starts,
    int size,
    int angle_at,
    double[:, :, ::1] out,
):
    """Fill `out[field, frame, sample]` with degrees, millimetres and qualities."""
    cdef Py_ssize_t row
    cdef int k, samples = out.shape[2]
    cdef byte* frame
    cdef double start, step
    cdef Sample sample
    with nogil:
        for row in range(starts.shape[0]):
            frame = &stream[starts[row]]
            if answer == STANDARD:
                out[0, row, 0] = (word(frame + angle_at) >> 1) / 64.0
                out[1, row, 0] = word(frame + 3) / 4.0
                out[2, row, 0] = frame[0] & 0xFC
                continue
            # A capsule's samples are spread evenly up to the start angle of the next.
            start = (word(frame + angle_at) & 0x7FFF) / 64.0
            step = wrapped((word(frame + size + angle_at) & 0x7FFF) / 64.0 - start) / samples
            for k in range(samples):
                sample = sample_of(answer, frame, k)
                out[0, row, k] = wrapped(start + step * k - sample.offset)
                out[1, row, k] = sample.distance
                out[2, row, k] = sample.quality
