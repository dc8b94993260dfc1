"""The SQLite file of a disk map.

It uses a rollback journal, not a write-ahead log, so that between two flushes the map is one
file, which can be copied, and read from a read-only medium.
"""

import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from wayfield import zstd
from wayfield.arguments import checked
from wayfield.errors import FileError, InputError
from wayfield.grid.grid import MAX_RESOLUTION, MIN_RESOLUTION
from wayfield.voxels import codec
from wayfield.voxels.layout import BLOCK_EDGE, EVERYWHERE, MAX_TILE_EDGE, Key, Layout, Region
from wayfield.voxels.lock import sole_writer
from wayfield.voxels.tile import Census, Tile

FORMAT_VERSION = 1
APPLICATION_ID = b"WFVX"
# Seconds for which a reader waits for a flush, or a flush for a reader.
PATIENCE = 10.0

_SCHEMA = (
    f"PRAGMA application_id = {int.from_bytes(APPLICATION_ID, 'big')}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
    "CREATE TABLE layout (resolution REAL NOT NULL, tile_edge INTEGER NOT NULL,"
    " frame_id TEXT NOT NULL)",
    "CREATE TABLE tiles (x INTEGER, y INTEGER, z INTEGER, blocks INTEGER, pages INTEGER,"
    " voxels INTEGER, data BLOB, PRIMARY KEY (x, y, z))",
)
# By SQLite's message, since Python 3.10 does not pass on its error codes.
_CAUSES = {
    "database or disk is full": "the disk is full",
    "disk I/O error": "the disk failed, or a quota or file size limit is reached",
    "database is locked": "another program keeps the map locked",
    "attempt to write a readonly database": "the map is read-only, or was moved while open",
    "unable to open database file": "the map or its journal cannot be opened",
}
# Closing any descriptor of a file drops all of a process's locks on it. So no thread may look at a
# header while another has SQLite at work.
_TURN = threading.RLock()


@checked
def is_disk_map(path: str | os.PathLike[str]) -> bool:
    """Whether a file starts like a disk map, of any version."""
    try:
        return _format_version(Path(path).expanduser()) is not None
    except (OSError, ValueError, RuntimeError):
        return False


def _format_version(path: Path) -> int | None:
    """Read from the header, since merely opening another program's database can change it."""
    if not path.is_file():
        return None
    with _TURN, path.open("rb") as stream:
        header = stream.read(72)
    ours = header.startswith(b"SQLite format 3\0") and header[68:] == APPLICATION_ID
    return int.from_bytes(header[60:64], "big") if ours else None


@checked
class TileStore:
    """Given a layout, the map's one writer, which makes the file if need be; else a reader."""

    def __init__(
        self, path: str | os.PathLike[str], layout: Layout | None = None, frame_id: str = ""
    ) -> None:
        if not os.fspath(path) or "\0" in os.fspath(path):
            raise FileError(repr(os.fspath(path)), "this is no file name")
        zstd.library()
        self.path = Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111 (never raises)
        with self._explained(), ExitStack() as cleanup:
            if layout is None or (self.path.exists() and not self._is_blank()):
                self._check_format()
            if layout:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                cleanup.enter_context(sole_writer(self.path))
            # A reader too must be free to roll back what a killed writer left half done.
            self._db = sqlite3.connect(
                f"{self.path.as_uri()}?mode={'rwc' if layout else 'rw'}",
                uri=True,
                timeout=PATIENCE,
                isolation_level=None,
                check_same_thread=False,
            )
            cleanup.callback(self._db.close)
            self._rows("PRAGMA trusted_schema = OFF")
            if layout:
                self._prepare_to_write(layout)
            self.layout, self.frame_id = self._read_layout()
            if layout and abs(layout.resolution / self.layout.resolution - 1) > 1e-7:
                raise FileError(
                    self.path,
                    f"the map's resolution is {self.layout.resolution} m, not {layout.resolution}: "
                    "use that resolution, or another file",
                )
            if layout:
                self._take_frame(frame_id)
            self._cleanup = cleanup.pop_all()

    def close(self) -> None:
        self._cleanup.close()

    def size(self) -> int:
        """The file's bytes."""
        with self._explained():
            return self.path.stat().st_size

    def has_tiles(self) -> bool:
        return bool(self._rows("SELECT 1 FROM tiles LIMIT 1"))

    def censuses(self, region: Region = EVERYWHERE) -> dict[Key, Census]:
        rows = self._rows(
            "SELECT x, y, z, blocks, pages, voxels FROM tiles WHERE x BETWEEN ? AND ?"
            " AND y BETWEEN ? AND ? AND z BETWEEN ? AND ?",
            *(limit for limits in zip(*region, strict=True) for limit in limits),
        )
        if not all(isinstance(value, int) for row in rows for value in row):
            raise self._damaged("its list of tiles holds more than whole numbers")
        return {(x, y, z): Census(*counts) for x, y, z, *counts in rows}

    def read(self, key: Key) -> Tile | None:
        query = "SELECT blocks, pages, voxels, data FROM tiles WHERE x = ? AND y = ? AND z = ?"
        for *counts, data in self._rows(query, *key):
            try:
                if not (isinstance(data, bytes) and all(isinstance(n, int) for n in counts)):
                    raise InputError("its row holds the wrong types")
                return codec.decode(data, Census(*counts), self.layout.edge)
            except InputError as error:
                raise self._damaged(f"tile {key}: {error}") from None
        return None

    def write(self, key: Key, tile: Tile) -> None:
        row = (*key, *tile.census, codec.encode(tile))
        self._rows("REPLACE INTO tiles VALUES (?, ?, ?, ?, ?, ?, ?)", *row)

    def clear(self) -> None:
        with self.transaction():
            self._rows("DELETE FROM tiles")
        # This only gives the space back; without it SQLite uses that space again.
        with suppress(FileError):
            self._rows("VACUUM")

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Put all that is written inside on the disk, or none of it."""
        with _TURN:
            self._rows("BEGIN IMMEDIATE")
            try:
                yield
                self._rows("COMMIT")
            finally:
                # After a full disk SQLite may or may not have rolled back by itself.
                with suppress(sqlite3.Error):
                    self._db.rollback()

    def _is_blank(self) -> bool:
        """An empty file is what a writer leaves that is killed in its first moment."""
        return self.path.is_file() and not self.path.stat().st_size

    def _check_format(self) -> None:
        self.path.stat()
        version = _format_version(self.path)
        if version is None:
            raise FileError(self.path, "this is not a Wayfield voxel map")
        if version > FORMAT_VERSION:
            raise FileError(
                self.path,
                f"the map has format version {version}, and this Wayfield reads up to "
                f"{FORMAT_VERSION}: upgrade Wayfield",
            )

    def _prepare_to_write(self, layout: Layout) -> None:
        # Only EXTRA syncs the journal's removal, which is the commit, against a power cut.
        self._rows("PRAGMA synchronous = EXTRA")
        # Debian's SQLite would otherwise overwrite every replaced tile with zeros.
        self._rows("PRAGMA secure_delete = OFF")
        if not self._rows("SELECT name FROM sqlite_master"):
            with self.transaction():
                for statement in _SCHEMA:
                    self._rows(statement)
                self._rows("INSERT INTO layout VALUES (?, ?, '')", layout.resolution, layout.edge)

    def _take_frame(self, frame_id: str) -> None:
        """Tiles tie a map to their frame. An empty name is an unknown frame, and matches any."""
        if self.frame_id and self.has_tiles():
            if frame_id not in ("", self.frame_id):
                raise FileError(
                    self.path,
                    f"the map's frame is {self.frame_id!r}, not {frame_id!r}: "
                    "use that frame, or another file",
                )
        elif frame_id != self.frame_id:
            self._rows("UPDATE layout SET frame_id = ?", frame_id)
            self.frame_id = frame_id

    def _read_layout(self) -> tuple[Layout, str]:
        tables = self._rows("SELECT name FROM sqlite_master WHERE type = 'table'")
        if ("layout",) not in tables or ("tiles",) not in tables:
            raise self._damaged("a table is missing")
        match self._rows("SELECT resolution, tile_edge, frame_id FROM layout LIMIT 2"):
            case [(float(resolution), int(edge), str(frame_id))] if (
                MIN_RESOLUTION <= resolution <= MAX_RESOLUTION
                and edge in range(BLOCK_EDGE, MAX_TILE_EDGE + 1, BLOCK_EDGE)
            ):
                return Layout(resolution, edge), frame_id
        raise self._damaged("its resolution, tile size or frame is missing or impossible")

    def _rows(self, statement: str, *values: object) -> list[Any]:
        """All rows at once, so that no reader ever keeps a lock."""
        with _TURN, self._explained():
            return self._db.execute(statement, values).fetchall()

    def _damaged(self, cause: str) -> FileError:
        return FileError(self.path, f"the map is damaged ({' '.join(cause.split())})")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise FileError(self.path, error) from error
        except (sqlite3.Error, UnicodeDecodeError) as error:
            if str(error) in _CAUSES:
                raise FileError(self.path, _CAUSES[str(error)]) from error
            raise self._damaged(str(error)) from error
