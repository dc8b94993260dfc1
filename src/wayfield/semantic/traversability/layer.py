"""The floor, obstacles, drops and objects that a depth camera has seen, and not seen vanish."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.grid import FREE, OCCUPIED, UNKNOWN, Grid
from wayfield.semantic import _projection
from wayfield.semantic.camera import View
from wayfield.semantic.projection import Labelling
from wayfield.semantic.settings import SemanticSettings
from wayfield.semantic.traversability import _marks
from wayfield.semantic.traversability.floor_plane import FloorPlane, measure_floor
from wayfield.semantic.traversability.marks import MARK, Marks, hash_table
from wayfield.semantic.traversability.samples import Samples

# Far floor is sampled in stripes. A gap of up to this many metres between two is floor too.
_WIDEST_GAP = 0.25


class Sight(NamedTuple):
    """One view: its samples, the floor's plane in it, and the marks that it has made."""

    view: View
    samples: Samples
    plane: FloorPlane | None
    marks: NDArray[np.void]


class Traversability:
    """`floor` is where floor was seen or driven on. `obstacles` and drops lie over that."""

    def __init__(self, layout: Grid) -> None:
        self.layout = layout
        self.floor = np.zeros(layout.cells.shape, dtype=np.uint8)
        self.obstacles = Marks(layout.width, has_drops=True)
        self.latest: Sight | None = None
        self.start: tuple[int, int] | None = None
        self._objects = Marks(layout.width, has_drops=False)
        self._found, self._table = np.empty(0, dtype=MARK), hash_table(0)

    def add_view(self, view: View, settings: SemanticSettings) -> None:
        samples = Samples.of(view, self.layout, settings)
        self._objects.clear(samples, settings)
        if plane := measure_floor(samples, settings):
            samples = plane.levelled(samples)
        marks = self._sight(samples, settings)
        self.obstacles.hand_over(marks)
        self.obstacles.clear(samples, settings)
        self.obstacles.extend(marks)
        self.latest = Sight(view, samples, plane, marks)

    def drive_over(self, cells: NDArray[np.intp]) -> None:
        """The robot has come along these N × 2 cells."""
        self.start = self.start or (int(cells[0, 0]), int(cells[0, 1]))
        self.floor[cells[:, 1], cells[:, 0]] = 1

    def add_labels(
        self, labelling: Labelling, views: NDArray[np.float32], settings: SemanticSettings
    ) -> None:
        """`views` counts the labelled views of each cell before this one."""
        adds, marks = settings.fusion == "sum", np.empty(len(labelling.cells), dtype=MARK)
        marks["key"], marks["weight"] = labelling.cells, labelling.confidences
        marks["x"], marks["y"], marks["z"] = labelling.points
        marks["since"] = adds * views.reshape(-1)[labelling.cells % views.size]
        self._objects.hand_over(marks, adds=adds)
        self._objects.extend(marks)

    def class_evidence(
        self, index: int, views: NDArray[np.float32]
    ) -> tuple[NDArray[np.intp], NDArray[np.float32]]:
        """The flat cells of a class, and its mean confidence in each since it appeared there."""
        marks = self._objects.all
        marks = marks[marks["key"] // views.size == index]
        flat = (marks["key"] % views.size).astype(np.intp)
        return flat, marks["weight"] / (views.reshape(-1)[flat] - marks["since"]).clip(min=1)

    def cells(self, settings: SemanticSettings) -> NDArray[np.int8]:
        """A cell whose obstacle has too few views to count is unknown."""
        marks = self.obstacles.all
        at = self._cells_of(marks, 1)
        cells = np.where(self.floor, np.int8(FREE), np.int8(UNKNOWN))
        if self.start and settings.blind_radius:
            cells[at] = OCCUPIED
            radius = settings.blind_radius / self.layout.resolution
            _projection.clear_around(cells, np.array([self.start], dtype=np.int32), radius)
        cells[at] = UNKNOWN
        cells[self._cells_of(marks, settings.obstacle_threshold)] = OCCUPIED
        return cells

    def drops(self, settings: SemanticSettings) -> NDArray[np.bool_]:
        """Which of the obstacles are drops."""
        marks, drops = self.obstacles.all, np.zeros(self.floor.shape, dtype=np.bool_)
        marks = marks[marks["key"] % _marks.LAYERS == _marks.DROP]
        drops[self._cells_of(marks, settings.obstacle_threshold)] = True
        return drops

    def _cells_of(
        self, marks: NDArray[np.void], views: int
    ) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The rows and columns of those on the map that have this many views."""
        x, y, side = marks["x"], marks["y"], self.layout.width
        chosen = (x >= 0) & (x < side) & (y >= 0) & (y < side) & (marks["weight"] >= views)
        return y[chosen].astype(np.intp), x[chosen].astype(np.intp)

    def _sight(self, samples: Samples, settings: SemanticSettings) -> NDArray[np.void]:
        if len(self._found) < samples.depth.size:
            self._found = np.empty(samples.depth.size, dtype=MARK)
            self._table = hash_table(samples.depth.size)
        rules = (
            settings.min_depth,
            settings.max_depth,
            settings.noise_margin,
            settings.floor_tolerance,
            # Halfway, so that a ledge of just that height is found in spite of the noise.
            (settings.floor_tolerance + settings.ledge_height) / 2,
            settings.max_obstacle_height,
            self.layout.resolution,
            _WIDEST_GAP,
        )
        matrix = samples.matrix.astype(np.float32, order="C")
        count = _marks.sight(samples.depth, matrix, rules, self.floor, self._found, self._table)
        return self._found[:count]
