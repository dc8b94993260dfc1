"""One cube of the map: a hash table of the blocks of 4 × 4 × 4 voxels that were ever seen."""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.voxels import _tile
from wayfield.voxels.batch import Batch
from wayfield.voxels.blocks import SeenBlocks
from wayfield.voxels.rule import IwloSettings, logit

BLOCK_VOXELS = 64
VOXEL = np.dtype([("log_odds", "<f4"), ("count", "<u4")])
# A block's voxels are a page. A pruned block has page -1, and one state for all its voxels.
BLOCK = np.dtype([("key", "<u4"), ("page", "<i4"), ("log_odds", "<f4"), ("count", "<u4")])
# The x, y and z of blocks, counted in blocks, and their voxels: 2 occupied, 1 free, 0 neither.
States = tuple[NDArray[np.int64], NDArray[np.uint8]]


class Census(NamedTuple):
    """Blocks of both kinds, those with a page, and the observed voxels on those pages."""

    blocks: int = 0
    pages: int = 0
    voxels: int = 0

    @classmethod
    def total(cls, parts: Iterable["Census"]) -> "Census":
        return cls(*map(sum, zip(*parts, strict=True)))

    @property
    def leaves(self) -> int:
        return self.voxels + self.blocks - self.pages

    @property
    def observed(self) -> int:
        return self.voxels + BLOCK_VOXELS * (self.blocks - self.pages)


class Tile:
    """Its arrays keep room to grow; `blocks` and `pages` are the parts in use."""

    def __init__(
        self, blocks: NDArray[np.void] | None = None, pages: NDArray[np.void] | None = None
    ) -> None:
        self.changed_since_prune = False
        self._blocks = np.empty(0, BLOCK) if blocks is None else blocks
        self._pages = np.empty((0, BLOCK_VOXELS), VOXEL) if pages is None else pages
        self._table = np.empty(0, dtype=np.int32)
        voxels = np.count_nonzero(self._pages["count"])
        self._used = np.array([len(self._blocks), len(self._pages), voxels], dtype=np.int64)

    @property
    def blocks(self) -> NDArray[np.void]:
        return self._blocks[: self._used[0]]

    @property
    def pages(self) -> NDArray[np.void]:
        return self._pages[: self._used[1]]

    @property
    def census(self) -> Census:
        return Census(*self._used.tolist())

    @property
    def nbytes(self) -> int:
        return self._blocks.nbytes + self._pages.nbytes + self._table.nbytes

    def update(self, batch: Batch, runs: NDArray[np.int64], rule: IwloSettings) -> None:
        """Apply the points of `runs`, which are used up."""
        self._apply(_tile.update, runs, batch.codes, batch.intensities, batch.flags, rule=rule)

    def update_blocks(
        self, batch: Batch, seen: SeenBlocks, runs: NDArray[np.int64], rule: IwloSettings
    ) -> None:
        """The same for blocks, whose centres are the points of `batch`."""
        self._apply(_tile.update_blocks, runs, batch.codes, seen.rows, seen.voxels, rule=rule)

    def prune(self, rule: IwloSettings) -> int:
        """Free the pages whose voxels behave alike, and return the nodes that this removes."""
        self.changed_since_prune = False
        folded = _tile.fold(self.blocks, self._pages, rule.settled_count)
        if folded:
            numbers = self.blocks["page"]
            kept = numbers >= 0
            self._pages = self._pages.take(numbers[kept], axis=0)
            numbers[kept] = np.arange(len(self._pages))
            self._used -= (0, folded, BLOCK_VOXELS * folded)
        return BLOCK_VOXELS * folded

    def above(self, probability: float) -> NDArray[np.float64]:
        """The x, y and z within the tile, and the probability, of each voxel strictly above."""
        level = _level(probability)
        rows = np.empty((_tile.above(self.blocks, self._pages, level, np.empty((0, 4))), 4))
        if len(rows):
            _tile.above(self.blocks, self._pages, level, rows)
        return rows

    def project(self, edge: int, bottom: int, top: int, probability: float) -> NDArray[np.int8]:
        """The layers `bottom` to `top` from above, as the cells of a grid."""
        cells = np.full((edge, edge), -1, dtype=np.int8)
        _tile.project(self.blocks, self._pages, bottom, top, _level(probability), cells)
        return cells

    def states(self, probability: float) -> States:
        """Above `probability` is occupied, and else below a half is free."""

        def state(voxels: NDArray[np.void]) -> NDArray[np.uint8]:
            odds = voxels["log_odds"].astype(np.float64)
            occupied = (odds > _level(probability)) & (voxels["count"] > 0)
            return np.where(occupied, 2, odds < 0).astype(np.uint8)

        keys, numbers = self.blocks["key"].astype(np.int64), self.blocks["page"]
        states = np.repeat(state(self.blocks)[:, None], BLOCK_VOXELS, axis=1)
        states[numbers >= 0] = state(self.pages)[numbers[numbers >= 0]]
        return np.column_stack((keys >> 16, keys >> 8 & 255, keys & 255)), states

    def _apply(
        self, kernel: Callable[..., int], runs: NDArray[np.int64], *seen: object, rule: IwloSettings
    ) -> None:
        self.changed_since_prune = True
        arguments = (*seen, _constants(rule))
        while len(runs):
            self._make_room()
            done = kernel(self._table, self._blocks, self._pages, self._used, runs, *arguments)
            runs = runs[done:]

    def _make_room(self) -> None:
        if self._used[1] == len(self._pages):
            shape = (len(self._pages) * 9 // 8 + 4, BLOCK_VOXELS)
            try:
                self._pages.resize(shape)  # In place, which spares large tiles the copy.
            except ValueError:
                self._pages = _copied(self._pages, shape)
        if self._used[0] == len(self._blocks):
            self._blocks = _copied(self._blocks, (2 * len(self._blocks) + 4,))
            self._table = np.zeros(2 << len(self._blocks).bit_length(), dtype=np.int32)
            _tile.index(self.blocks, self._table)


def _copied(array: NDArray[np.void], shape: tuple[int, ...]) -> NDArray[np.void]:
    larger = np.empty(shape, array.dtype)
    # NumPy copies records field by field, many times slower than plain words.
    larger[: len(array)].view(np.uint64)[...] = array.view(np.uint64)
    return larger


def _level(probability: float) -> float:
    """The log-odds to exceed, so that a voxel's own probability is never above itself."""
    return logit(math.nextafter(probability, 1) * (1 + 1e-15)) if probability else -math.inf


@lru_cache(maxsize=8)
def _constants(rule: IwloSettings) -> dict[str, float]:
    damped_below = logit(rule.adaptive_threshold) if rule.adaptive_enabled else -math.inf
    return {
        "occupied": rule.log_odds_occupied,
        "free": rule.log_odds_free,
        "l_min": rule.l_min,
        "l_max": rule.l_max,
        "sharpness": rule.sharpness,
        "decay_rate": rule.decay_rate,
        "min_alpha": rule.min_alpha,
        "threshold": rule.intensity_threshold,
        "maximum": rule.intensity_max,
        "adaptive": rule.adaptive_threshold,
        "ratio": rule.adaptive_max_ratio,
        "damp_hits_below": damped_below,
        "damp_misses_above": -damped_below,
    }
