"""Every way into a kernel, with what a broken sensor could send: a result or a named error."""

import math
from contextlib import suppress

import numpy as np
import pytest

from support.depth import Notes
from wayfield.costmap import InflationSettings, inflate
from wayfield.errors import WayfieldError
from wayfield.exploration import find_frontiers
from wayfield.geometry import Pose2D, Transform
from wayfield.grid import Grid, Obstacles, aligned, resampled
from wayfield.mapping import Mapper, MapperSettings
from wayfield.planning import Planner, PlannerSettings
from wayfield.scans import Scan
from wayfield.semantic import Camera, SemanticMap, SemanticSettings, View
from wayfield.semantic.fuser import Fuser, FuserSettings
from wayfield.semantic.objects import find_objects
from wayfield.sim import World
from wayfield.voxels import BeamSettings, RamBackend, insert_ping

WILD = (math.nan, math.inf, -math.inf, 1e300, 3e38, -3e38, 2.0**31, -(2.0**31), 9e7, 1e-40, 0.0)


class Hostile:
    """Mostly sound values, so that a wild one gets past the checks of the others."""

    def __init__(self, seed):
        self.dice = np.random.default_rng(seed)

    def pick(self, *options):
        return options[self.dice.integers(len(options))]

    def number(self, low=-1.0, high=1.0):
        return self.pick(*WILD) if self.dice.random() < 0.08 else self.dice.uniform(low, high)

    def side(self):
        return self.pick(0, 1, 1, 2, 3, 7, 8, 9, 31, 32, 33, 64, 65)

    def array(self, shape, kind, low=0, high=4):
        """Read-only, and perhaps strided, reversed, unaligned or of the other byte order."""
        values = self.dice.uniform(low, high, shape)
        wild = self.dice.random(shape) < self.pick(0, 0, 0.1, 1)
        if np.dtype(kind).kind == "f":
            values[wild] = self.dice.choice(WILD, wild.sum())
        else:
            values[wild] = self.dice.choice([np.iinfo(kind).min, np.iinfo(kind).max], wild.sum())
        with np.errstate(all="ignore"):
            values = values.astype(kind)
        values = self.pick(
            values,
            values[::-1],
            np.asfortranarray(values),
            np.repeat(values, 2, axis=-1)[..., ::2],
            values.astype(values.dtype.newbyteorder()),
            np.frombuffer(b"." + values.tobytes(), kind, offset=1).reshape(shape),
        )
        values.flags.writeable = False
        return values

    def grid(self):
        cells = self.array((self.side(), self.side()), "i1", -1.5, self.pick(1, 101, 128))
        origin = Pose2D(self.number(-0.1, 0), self.number(-0.1, 0), self.pick(0, self.number()))
        return Grid(cells, self.pick(0.05, 0.05, 0.05, 1e-4, 1e4, self.number(0.01, 1)), origin)

    def point(self, grid):
        return [self.number(0, side * grid.resolution) for side in (grid.width, grid.height)]

    def pose(self):
        return Transform.from_euler(*(self.number() for _ in range(6)))


def mapping(wild):
    mapper = Mapper(MapperSettings(max_cells=10**6, size_x=(n := wild.pick(0, 3, 40)), size_y=n))
    if wild.pick(True, False, False):
        mapper.load(wild.grid())
    ranges = wild.array((wild.side(),), wild.pick("f4", "f8"))
    limits = wild.number(0, 0.1), wild.number(1, 9)
    scan = Scan(ranges, wild.number(), wild.number(), *limits, 0.0, wild.number())
    mapper.insert(scan, wild.pose(), wild.pick(None, wild.pose()))
    mapper.grid(graded=wild.pick(True, False))


def inflating(wild):
    inflate(wild.grid(), InflationSettings.for_robot(wild.number(0.01, 1)))


def resampling(wild):
    resampled(wild.grid(), wild.grid())
    aligned(wild.grid(), (wild.number(), wild.number()), wild.number(-4, 4))


def measuring(wild):
    Obstacles(wild.grid()).distance(wild.array((wild.side(), 2), "f8"))


def planning(wild):
    grid, planner = wild.grid(), Planner(PlannerSettings(allow_unknown=wild.pick(True, False)))
    planner.plan(grid, wild.point(grid), wild.point(grid), goal_tolerance=wild.number(0, 2))


def searching(wild):
    grid, area = wild.grid(), wild.pick(0, 0.1, 1e9)
    radius = wild.pick(0.01, 1, 1e300, math.inf)
    find_frontiers(grid, *wild.point(grid), radius=radius, min_unknown_area=area)


def casting(wild):
    world = World(grid := wild.grid())
    angles = wild.array((wild.side(),), "f8")
    world.cast(Pose2D(*wild.point(grid), wild.number()), angles, wild.number(0, 9))
    world.clearance(*wild.point(grid), wild.number(0, 9))


def fusing(wild):
    semantic_map = SemanticMap(SemanticSettings(class_names=("a",), global_size=4, local_size=2))
    height, width = shape = wild.side(), wild.side()
    camera = Camera(width, height, *(wild.number(1, 50) for _ in range(4)))
    depth = wild.pick(wild.array(shape, "f4"), wild.array(shape, "u2", 0, 4000))
    semantic_map.add_view(view := View(depth, camera, wild.pose()))
    shape = wild.pick(shape, (wild.side(), wild.side()))
    labels = wild.array(shape, wild.pick("u1", "u2", "i4"))
    semantic_map.add_labels(view, labels, wild.pick(None, wild.array(shape, "f4")))
    semantic_map.grid()


def traversing(wild):
    sizes = {"global_size": 4, "local_size": 2, "depth_noise": wild.pick(0, 0.002, 1)}
    settings = FuserSettings(class_names=("a",), traversability=True, unseen_range=1, **sizes)
    fuser = Fuser(settings, Notes())
    for now in range(3):
        height, width = shape = wild.side() + 1, wild.side() + 1
        camera = Camera(width, height, *(wild.number(1, 50) for _ in range(4)))
        flat = np.full(shape, wild.number(0, 3))
        depth = wild.pick(flat, wild.array(shape, "f4"), wild.array(shape, "u2", 0, 4000))
        robot = Pose2D(*(wild.number() for _ in range(3)))
        with suppress(WayfieldError):
            fuser.add_view(
                View(depth, camera, wild.pose(), Transform.from_planar(robot).planar()), now
            )
            fuser.add_labels(0.0, wild.array(shape, "u1"), now)
            fuser.map.scan()
    find_objects(fuser.map or SemanticMap(settings))


def pinging(wild):
    image = wild.array((wild.side(), wild.side()), wild.pick("u1", "u1", "u2", "f4"), 0, 45)
    backend = RamBackend(0.2)
    insert_ping(backend, image, wild.pose(), BeamSettings(), wild.number(1, 5))
    backend.get_occupied_voxels()


def updating(wild):
    backend, count = RamBackend(wild.pick(0.001, 0.2, 10)), wild.side()
    points, loudness = wild.array((count, 3), "f8", -9, 9), wild.array((count,), "f8", 0, 255)
    backend.batch_update_iwlo(points, loudness, wild.array((count,), "u1") > 1)
    backend.prune()
    backend.get_occupied_voxels()


WAYS = [mapping, inflating, resampling, measuring, planning, searching, casting, fusing]
WAYS += [traversing, pinging, updating]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("way", WAYS)
def test_hostile_input_gets_a_result_or_a_named_error(way):
    results = 0
    for seed in range(400):
        with suppress(WayfieldError):
            print(seed, end=" ")
            way(Hostile(seed))
            results += 1
    assert results >= 20, "too few cases got as far as the kernel"
