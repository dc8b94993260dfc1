# cython: legacy_implicit_noexcept=True
"""RVL, from Andrew Wilson's "Fast Lossless Depth Image Compression" (2017).

The stream is little-endian words of 32 bits, each read as nibbles from its top. A number takes
three bits from each nibble, lowest first, for as long as the nibble's top bit is set.
"""


cdef inline long long number(const unsigned char *data, Py_ssize_t end, Py_ssize_t *at) nogil:
    """The number at nibble `at`, which moves past it; -1 if it is cut off or too long."""
    cdef long long value = 0
    cdef int shift = 0, nibble
    while at[0] < end and shift < 33:
        nibble = data[(at[0] >> 1) ^ 3] >> (0 if at[0] & 1 else 4)
        at[0] += 1
        value |= <long long>(nibble & 7) << shift
        if not nibble & 8:
            return value
        shift += 3
    return -1


def decode(const unsigned char[::1] data, unsigned short[::1] pixels):
    """Fill `pixels`, which are zeros, and return whether the stream held them all.

    It alternates between a count of zeros, and a count of readings with the change of each.
    """
    cdef Py_ssize_t at = 0, done = 0, end = data.shape[0] // 4 * 8, index
    cdef long long zeros, readings, change
    cdef unsigned short value = 0
    while done < pixels.shape[0] and end:
        zeros = number(&data[0], end, &at)
        readings = number(&data[0], end, &at)
        if zeros < 0 or readings < 0 or zeros + readings > pixels.shape[0] - done:
            return False
        done += zeros
        for index in range(done, done + readings):
            change = number(&data[0], end, &at)
            if change < 0:
                return False
            # The lowest bit is the sign.
            value += <unsigned short>(~(change >> 1) if change & 1 else change >> 1)
            pixels[index] = value
        done += readings
    return done == pixels.shape[0]
