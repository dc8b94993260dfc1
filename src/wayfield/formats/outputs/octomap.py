"""OctoMap's binary tree, `.bt`: what is occupied, what is free, and what is unknown."""

import os
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from wayfield.errors import FileError
from wayfield.formats.io.atomic import atomic_write
from wayfield.voxels.tile import States

SIGNATURE = b"# Octomap OcTree binary file"
# The tree has 16 levels about the origin, of which a block takes the lowest two.
REACH, _BLOCK_LEVELS = 2**15, 14
# A child's two bits: 0 is unknown, 1 free, 2 occupied, and this a node with children.
_INNER = 3
# Where a block keeps the voxel that is child `b` of its child `a`, at 8·a + b.
_HIGH, _LOW = np.divmod(np.arange(64), 8)
_VOXEL_ORDER = sum((2 * (_HIGH >> n & 1) + (_LOW >> n & 1)) * 4 ** (2 - n) for n in range(3))

# The nodes of one level that have children: the path to each, and its 16 bits.
Level = tuple[NDArray[np.int64], NDArray[np.uint16]]


def save_octomap(path: str | os.PathLike[str], resolution: float, tiles: Iterable[States]) -> int:
    """Write the tree, pruned as OctoMap would, and return the number of occupied voxels."""
    nodes: list[Level] = []
    paths, states, occupied = [np.empty(0, np.int64)], [np.empty(0, np.uint8)], 0
    for blocks, voxels in tiles:
        if ((blocks < -REACH // 4) | (blocks >= REACH // 4)).any():
            raise FileError(
                path,
                f"an OctoMap of {resolution:g} m reaches {REACH * resolution:g} m from the origin, "
                "and this map lies beyond that: save a .ply or .pcd file",
            )
        occupied += int(np.count_nonzero(voxels == 2))
        paths.append(_path_to(blocks + REACH // 4))
        halves = (8 * paths[-1][:, None] + np.arange(8)).ravel()
        children = _join(halves, voxels[:, _VOXEL_ORDER].reshape(-1, 8), _BLOCK_LEVELS + 1, nodes)
        states.append(_join(paths[-1], children.reshape(-1, 8), _BLOCK_LEVELS, nodes))

    at, state = np.concatenate(paths), np.concatenate(states)
    for depth in reversed(range(_BLOCK_LEVELS)):
        parents, parent = np.unique(at >> 3, return_inverse=True)
        children = np.zeros((len(parents), 8), np.uint8)
        children[parent, at & 7] = state
        at, state = parents, _join(parents, children, depth, nodes)

    order, words = (np.concatenate(parts) for parts in zip(*nodes, strict=True))
    size = sum(np.count_nonzero(words >> 2 * child & 3) for child in range(8)) + bool(len(words))
    with atomic_write(path) as stream:
        stream.write(SIGNATURE + f"\nid OcTree\nsize {size}\nres {resolution!r}\ndata\n".encode())
        stream.write(words[np.argsort(order)].astype("<u2").tobytes())
    return occupied


def _path_to(blocks: NDArray[np.int64]) -> NDArray[np.int64]:
    """The child taken at each level, three bits each: x is the lowest, and z the highest."""
    paths = np.zeros(len(blocks), np.int64)
    for level, axis in np.ndindex(_BLOCK_LEVELS, 3):
        paths |= (blocks[:, axis] >> level & 1) << 3 * level + axis
    return paths


def _join(
    paths: NDArray[np.int64], children: NDArray[np.uint8], depth: int, nodes: list[Level]
) -> NDArray[np.uint8]:
    """The state of nodes with these children. Those that keep their children go to `nodes`.

    Their keys sort depth first, as the file does: by the path to the first voxel, then by depth.
    """
    words = np.zeros(len(children), np.uint16)
    for child in range(8):
        words |= children[:, child].astype(np.uint16) << 2 * child
    alike = (words == 0) | (((words == 0x5555) | (words == 0xAAAA)) & (depth > 0))
    nodes.append((paths[~alike] << 3 * (16 - depth) + 4 | depth, words[~alike]))
    return np.where(alike, children[:, 0], _INNER).astype(np.uint8)
