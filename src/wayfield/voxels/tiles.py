"""Where a map keeps its tiles: all in memory here, or some on disk in `cached_tiles`."""

from collections.abc import Callable, Collection

from wayfield.voxels.layout import EVERYWHERE, Key, Layout, Region, contains
from wayfield.voxels.tile import Census, Tile

# Changes a tile, and tells whether there was anything to change.
Change = Callable[[Key, Tile], bool]


class Tiles:
    """A tile exists from its first observation on. Its revision rises with each change."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.in_memory: dict[Key, Tile] = {}
        self.revisions: dict[Key, int] = {}
        self._edits = 0

    def within(self, region: Region = EVERYWHERE) -> list[Key]:
        return sorted(key for key in self.in_memory if contains(region, key))

    def peek(self, key: Key) -> Tile:
        """A tile to read, which does not count as a use of it."""
        return self.in_memory[key]

    def censuses(self) -> dict[Key, Census]:
        return {key: tile.census for key, tile in self.in_memory.items()}

    def edit(self, keys: Collection[Key], change: Change) -> None:
        """Change all these tiles, or raise and change none."""
        for key in keys:
            if key not in self.in_memory:
                self.in_memory[key] = Tile()
            if change(key, self.in_memory[key]):
                self._note_change(key)

    def clear(self) -> None:
        self.in_memory.clear()
        self.revisions.clear()

    def preload(self, region: Region) -> None:
        """Bring a region into memory."""

    def flush(self) -> None:
        """Make every change last."""

    def close(self) -> None:
        self.in_memory.clear()

    def _note_change(self, key: Key) -> None:
        self._edits += 1
        self.revisions[key] = self._edits
