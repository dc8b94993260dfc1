"""The folder of one semantic run: a picture of each step, and the history."""

import os
import re
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

from wayfield.errors import FileError
from wayfield.formats.io.atomic import atomic_write
from wayfield.formats.io.inputs import expanded
from wayfield.formats.outputs.map_history import HistoryWriter
from wayfield.semantic import SemanticMap
from wayfield.settings import Settings, setting

_HISTORY, _KEY = "maps_history.npy", "legend.txt"
_PICTURE = re.compile(r"map_step_\d+\.png")


@dataclass(frozen=True, kw_only=True)
class StepSettings(Settings):
    """How much of a run is recorded, and whether over an earlier one."""

    max_steps: int = setting(
        100,
        "How many steps are saved to disk; mapping goes on after them",
        at_least=1,
        at_most=100_000,
    )
    overwrite: bool = setting(
        False, "Replace an earlier run's pictures and history, in place of starting run_2, run_3, …"
    )


class StepRecorder:
    """Touches nothing until the first step, and then takes a folder that holds no earlier run."""

    def __init__(self, output_dir: str, settings: StepSettings, frame: str) -> None:
        self._root = expanded(output_dir)
        self._settings, self.frame = settings, frame
        self._history: HistoryWriter | None = None

    @property
    def folder(self) -> Path:
        """Where this run goes: `output_dir`, or the first `run_N` in it that is not taken."""
        if self._history:
            return self._history.path.parent
        folders = chain([self._root], (self._root / f"run_{number}" for number in count(2)))
        return next(f for f in folders if self._settings.overwrite or not _is_taken(f))

    @property
    def steps(self) -> int:
        return self._history.steps if self._history else 0

    def record(self, semantic_map: SemanticMap) -> bool:
        """Write one step; or return False, once there are `max_steps`."""
        from wayfield.render.semantic import legend_key, semantic_image

        if self.steps >= self._settings.max_steps:
            return False
        if self._history is None:
            self._history = HistoryWriter(
                self._prepared_folder() / _HISTORY, semantic_map, self.frame
            )
            if key := legend_key(semantic_map.settings.class_names):
                with atomic_write(self.folder / _KEY) as stream:
                    stream.write(key.encode(errors="replace"))
        with atomic_write(self.folder / "maps" / f"map_step_{self.steps:02d}.png") as stream:
            semantic_image(semantic_map).save(stream, "PNG", compress_level=3)
        self._history.append(semantic_map)
        return True

    def _prepared_folder(self) -> Path:
        folder = self.folder
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if self._settings.overwrite:
                for path in _files_of_run(folder):
                    path.unlink()
        except FileExistsError:
            raise FileError(folder, "it exists and is not a folder") from None
        except OSError as error:
            raise FileError(error.filename or folder, error) from error
        return folder


def _is_taken(folder: Path) -> bool:
    """A run also saves `map.yaml`, which may be the map of another command."""
    return bool(_files_of_run(folder)) or os.path.lexists(folder / "map.yaml")


def _files_of_run(folder: Path) -> list[Path]:
    history = folder / _HISTORY
    try:
        pictures = [path for path in folder.glob("maps/*.png") if _PICTURE.fullmatch(path.name)]
        others = (history, history.with_suffix(".json"), folder / _KEY)
        return pictures + [path for path in others if path.exists()]
    except OSError as error:
        raise FileError(folder, error) from error
