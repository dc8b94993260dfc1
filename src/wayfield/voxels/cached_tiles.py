"""Tiles in a file, of which the most recently used are in memory."""

from collections.abc import Collection

from wayfield.voxels.layout import EVERYWHERE, Key, Region
from wayfield.voxels.store import TileStore
from wayfield.voxels.tile import Census, Tile
from wayfield.voxels.tiles import Change, Tiles


class CachedTiles(Tiles):
    """`in_memory` is the cache, with the least recently used tile first.

    Changed tiles are only ever written all together, so the file always holds the map as it was
    after some whole batch.
    """

    def __init__(self, store: TileStore, capacity: int) -> None:
        super().__init__(store.layout)
        self.overflows = 0
        self._store, self._capacity = store, capacity
        self._unsaved: set[Key] = set()

    def within(self, region: Region = EVERYWHERE) -> list[Key]:
        return sorted({*super().within(region), *self._store.censuses(region)})

    def peek(self, key: Key) -> Tile:
        return self.in_memory.get(key) or self._store.read(key) or Tile()

    def censuses(self) -> dict[Key, Census]:
        return self._store.censuses() | super().censuses()

    def edit(self, keys: Collection[Key], change: Change) -> None:
        if len(keys) <= self._capacity:
            self._hold(keys)
            super().edit(keys, change)
        else:
            self._edit_on_disk(keys, change)

    def clear(self) -> None:
        self._store.clear()
        self._unsaved.clear()
        super().clear()

    def preload(self, region: Region) -> None:
        self._hold(self.within(region)[: self._capacity])

    def flush(self) -> None:
        if self._unsaved:
            with self._store.transaction():
                for key in sorted(self._unsaved):
                    self._store.write(key, self.in_memory[key])
            self._unsaved.clear()

    def close(self) -> None:
        try:
            self.flush()
        finally:
            super().close()
            self._store.close()

    def _note_change(self, key: Key) -> None:
        super()._note_change(key)
        self._unsaved.add(key)

    def _hold(self, keys: Collection[Key]) -> None:
        """Make room for these tiles, and load those that the file has."""
        others = [key for key in self.in_memory if key not in keys]
        leaving = others[: max(0, len(others) + len(keys) - self._capacity)]
        if self._unsaved.intersection(leaving):
            self.flush()
        for key in leaving:
            del self.in_memory[key]
        for key in keys:
            if tile := self.in_memory.pop(key, None) or self._store.read(key):
                self.in_memory[key] = tile

    def _edit_on_disk(self, keys: Collection[Key], change: Change) -> None:
        """Pass more tiles than the cache holds through it, its own first, in one transaction."""
        self.overflows += 1
        self.flush()
        try:
            with self._store.transaction():
                for key in sorted(keys, key=lambda key: key not in self.in_memory):
                    self._hold([key])
                    tile = self.in_memory.setdefault(key, Tile())
                    if change(key, tile):
                        self._store.write(key, tile)
                        super()._note_change(key)
        except BaseException:
            self.in_memory.clear()
            raise
