# cython: legacy_implicit_noexcept=True
"""Whether a place at the edge of the floor lies in a corridor that goes on into the unknown."""

cimport cython
from libc.math cimport M_PI, cos, sin

cdef enum:
    HEADINGS = 90

# Metres: both walls run for this far before the place and past it, and pass this near to it.
cdef double STRETCH = 2.0, ASIDE = 1.6
# A wall has holes for up to these shares of its length, before the place and past it.
cdef double HOLES = 0.25, HOLES_PAST = 0.4
# Metres down the middle: the floor ends by the first; and within the second, the third are unknown.
cdef double CLEAR = 1.0, SIGHT = 10.0, UNSEEN = 0.5
# Unless it lies beyond these metres, a wall with at most this share of holes runs beside that.
cdef double DEEP = 4.0, HOLES_AFAR = 0.6


@cython.final
cdef class Corridors:
    """The masks are of one grid: the `floor` that the robot has, the cells that are `unknown`,
    those `beside` any obstacle, and the obstacles that are too `large` to be people.
    """

    cdef const unsigned char[:, ::1] floor, unknown, beside, large
    cdef double resolution, least_width, x, y, cos, sin

    def __init__(self, double resolution, double least_width, floor, unknown, beside, large):
        self.floor, self.unknown, self.beside, self.large = floor, unknown, beside, large
        self.resolution, self.least_width = resolution, least_width

    def goes_on_from(self, int column, int row):
        cdef int heading
        cdef double left, right
        self.x, self.y = column + 0.5, row + 0.5
        for heading in range(HEADINGS):
            self.cos = cos(2 * M_PI * heading / HEADINGS) / self.resolution
            self.sin = sin(2 * M_PI * heading / HEADINGS) / self.resolution
            if self.at(self.floor, CLEAR, 0) or not self.at(self.floor, -CLEAR * 2 / 3, 0):
                continue
            left = self.wall(1)
            right = self.wall(-1) if left else 0
            if right and left - right >= self.least_width and self.is_open(left, right):
                return True
        return False

    cdef double wall(self, int side):
        """How far to the left the nearest wall on this side passes, or 0."""
        cdef double aside = side * self.resolution
        while side * aside < ASIDE:
            if (self.is_lined(-STRETCH, 0, aside, HOLES)
                    and self.is_lined(0, STRETCH, aside, HOLES_PAST)):
                return aside
            aside += side * self.resolution
        return 0

    cdef bint is_lined(self, double along, double end, double aside, double share):
        cdef double holes = share * (end - along), step = 2 * self.resolution
        while along < end and holes > 0:
            holes -= step * (not self.at(self.beside, along, aside))
            along += step
        return holes > 0

    cdef bint is_open(self, double left, double right):
        cdef double along = 0, unseen = 0, middle = (left + right) / 2
        while along < SIGHT and unseen < UNSEEN:
            if self.at(self.large, along, middle):
                return False
            if along > CLEAR and self.at(self.floor, along, middle):
                return False
            unseen += self.resolution * self.at(self.unknown, along, middle)
            along += self.resolution
        # Where both walls end with the floor, the dots are those of an end wall.
        return unseen >= UNSEEN and (
            along > DEEP
            or self.is_lined(along - UNSEEN, along + UNSEEN, left, HOLES_AFAR)
            or self.is_lined(along - UNSEEN, along + UNSEEN, right, HOLES_AFAR))

    cdef inline bint at(self, const unsigned char[:, ::1] mask, double along, double aside):
        cdef double x = self.x + along * self.cos - aside * self.sin
        cdef double y = self.y + along * self.sin + aside * self.cos
        return 0 <= x < mask.shape[1] and 0 <= y < mask.shape[0] and mask[<int>y, <int>x]
