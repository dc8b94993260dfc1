"""Which frame hangs on which."""

from wayfield.errors import InputError

MAX_FRAMES = 10_000


class FrameTree:
    """The parent that each frame was last given, and whether it moves in that parent."""

    def __init__(self) -> None:
        self._parents: dict[str, str] = {}
        self._moving: set[str] = set()

    def join(self, parent: str, child: str, *, static: bool) -> None:
        if child not in self._parents and len(self._parents) >= MAX_FRAMES:
            raise InputError(f"there are over {MAX_FRAMES:,} frames")
        self._parents[child] = parent
        (self._moving.discard if static else self._moving.add)(child)

    def moves(self, frame: str) -> bool:
        return frame in self._moving

    def parent(self, frame: str) -> str:
        """Empty for a root."""
        return self._parents.get(frame, "")

    def lineage(self, frame: str) -> list[str]:
        """The frame, its parent, and so on up to the root, or once round a loop."""
        frames = {frame: None}
        while (frame := self.parent(frame)) and frame not in frames:
            frames[frame] = None
        return list(frames)
