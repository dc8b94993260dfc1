"""Points at which something was seen, kept until the camera sees through them."""

import numpy as np
from numpy.typing import NDArray

from wayfield.semantic.settings import SemanticSettings
from wayfield.semantic.traversability import _marks
from wayfield.semantic.traversability.samples import Samples

# x and y are in cells and z in metres. There is one mark for each `key`. `weight` is the evidence
# for it, and `since` is for its owner: it is kept from the key's first mark.
MARK = np.dtype([("key", "i8"), *((name, "f4") for name in ("x", "y", "z", "weight", "since"))])

# A mark is seen through where the depth goes on for this many metres, and its noise, beyond it.
_BEYOND = 0.04
# Nothing is cleared in this share of the image at each edge, since the thing may be just outside.
_BORDER = 0.02


def hash_table(entries: int) -> NDArray[np.int32]:
    """An empty one for the kernels, at most half full."""
    return np.zeros(2 << entries.bit_length(), dtype=np.int32)


class Marks:
    """Marks beyond the map's `side` are kept only while they are near the camera."""

    def __init__(self, side: int, *, has_drops: bool) -> None:
        self._side, self._has_drops = side, has_drops
        self._store, self._count = np.empty(0, dtype=MARK), 0

    @property
    def all(self) -> NDArray[np.void]:
        return self._store[: self._count]

    def hand_over(self, new: NDArray[np.void], *, adds: bool = True) -> None:
        """Drop the marks that `new` ones replace, and give those their evidence."""
        self._count = _marks.replace(self.all, new, hash_table(2 * len(new)), adds)

    def clear(self, samples: Samples, settings: SemanticSettings) -> None:
        """Drop what is seen through, each drop that is seen to be floor, and what has no weight."""
        if not self._count:
            return
        inverse = np.linalg.inv(np.vstack((samples.matrix, (0, 0, 0, 1))))[:3].astype(np.float32)
        rules = settings.max_depth, settings.noise_margin, settings.floor_tolerance
        reach = 2 * settings.max_depth / samples.resolution
        self._count = _marks.clear(
            self.all,
            samples.depth,
            inverse,
            (*rules, _BEYOND, _BORDER, reach),
            tuple(samples.matrix[:, 3]),
            self._side,
            self._has_drops,
        )

    def extend(self, new: NDArray[np.void]) -> None:
        count = self._count + len(new)
        if count > len(self._store):
            self._store = np.concatenate((self.all, np.empty(count, dtype=MARK)))
        # As bytes, since NumPy copies a record a field at a time.
        self._store[self._count : count].view(np.uint8)[:] = new.view(np.uint8)
        self._count = count
