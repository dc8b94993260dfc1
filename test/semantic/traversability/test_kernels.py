"""Each kernel beside a plain twin, on noisy and damaged images."""

import cmath
import math

import numpy as np
import pytest

from wayfield.geometry import Pose2D
from wayfield.semantic import SemanticMap, SemanticSettings, View
from wayfield.semantic.traversability import _marks, _plane
from wayfield.semantic.traversability.marks import MARK, hash_table
from wayfield.semantic.traversability.samples import Samples
from wayfield.sim.depth_camera import DepthCamera, DepthCameraSettings
from wayfield.sim.room import generate_room

SETTINGS = SemanticSettings(global_size=6, local_size=6)
SIDE, NEAR, FAR, NOISE, TOLERANCE, LEDGE, CEILING, GAP = 120, 0.9, 4, 0.006, 0.05, 0.065, 0.85, 5


def samples_at(robot):
    camera = DepthCamera(generate_room(), DepthCameraSettings(width=64, height=96, pitch=0.5))
    depth, random = camera.capture(robot)[0] / 1000, np.random.default_rng(1)
    depth.flat[random.integers(depth.size, size=200)] = [0, math.nan, math.inf, -math.inf, 2] * 40
    view = View(depth, camera.camera, camera.pose(robot))
    return Samples.of(view, SemanticMap(SETTINGS).layout, SETTINGS)


def sight(samples):
    floor, found = np.zeros((SIDE, SIDE), np.uint8), np.empty(samples.depth.size, MARK)
    rules, table = (NEAR, FAR, NOISE, TOLERANCE, LEDGE, CEILING, 0.05, GAP * 0.05), hash_table(6144)
    count = _marks.sight(samples.depth, samples.matrix.astype("f4"), rules, floor, found, table)
    assert not table.any()
    return floor, found[:count]


def plain_sight(samples):
    depth, eye = samples.depth.tolist(), samples.matrix[:, 3]
    floor, marks = set(), set()

    def is_speckle(c, r):
        around = [(c - 1, r), (c + 1, r), (c, r - 1), (c, r + 1)]
        others = [depth[i][j] for i, j in around if 0 <= i < len(depth) and 0 <= j < len(depth[0])]
        own = depth[c][r]
        return not any(own == d or abs(own - d) < 0.05 * min(own, d) for d in others)

    def cell(point):
        return math.floor(point[0]), math.floor(point[1])

    for c, column in enumerate(depth):
        last, resumes_at = None, 0
        for r, reading in enumerate(column):
            before, last = last, None
            if not (d := NEAR / 2 if reading == -math.inf else min(reading, FAR)) > 0:
                continue
            ray = d * samples.matrix[:, :3] @ (c, r, 1)
            point, slack = eye + ray, TOLERANCE + NOISE * d * abs(ray[2])
            if abs(point[2]) <= slack and NEAR <= reading <= FAR:
                if resumes_at == math.inf:
                    resumes_at = math.hypot(*ray[:2]) * (1 + NOISE * d) + 1
                    marks.add((*cell(point), _marks.DROP))
                if math.hypot(*ray[:2]) >= resumes_at:
                    gap = 0 if before is None else np.abs(point - before)[:2].max()
                    way = np.linspace(point, before, int(gap) + 2) if 1 < gap <= GAP else [point]
                    floor.update(map(cell, way))
                    last, resumes_at = point, 0
                continue
            if point[2] < -max(slack, LEDGE):
                point, layer = eye - ray * eye[2] / ray[2], _marks.DROP
            elif max(slack, LEDGE) < point[2] <= CEILING and reading <= FAR:
                layer = _marks.FIRST_SLICE + int(point[2] / CEILING * _marks.SLICES)
            else:
                continue
            if not is_speckle(c, r):
                layer = _marks.TOO_NEAR if d < NEAR else layer
                marks.add((*cell(point), layer))
                resumes_at = math.inf if layer == _marks.DROP else 0
                if before is not None and layer == _marks.DROP:
                    marks.add((*cell(before), layer))
    return {(x, y) for x, y in floor if 0 <= x < SIDE and 0 <= y < SIDE}, marks


@pytest.mark.parametrize("robot", [Pose2D(0.013, 0.007, 1.4), Pose2D(0.013, -0.51, -2)])
def test_the_floor_and_the_marks_are_those_of_a_plain_walk(robot):
    floor, marks = sight(samples := samples_at(robot))
    cells = np.floor([marks["x"], marks["y"], marks["key"] % _marks.LAYERS]).astype(int).T
    ours = set(map(tuple, np.argwhere(floor)[:, ::-1].tolist())), set(map(tuple, cells.tolist()))
    assert len(ours[1]) == len(marks)
    for found, expected in zip(ours, plain_sight(samples), strict=True):
        assert len(expected) > 200
        assert len(found ^ expected) <= 4  # Rounding, on the border of a cell.


def test_the_marks_that_are_cleared_are_those_of_a_plain_projection():
    marks, samples = sight(samples_at(Pose2D(yaw=1.4)))[1], samples_at(Pose2D(0.2, 0.1, 1.5))
    marks["y"] -= 5
    inverse, eye = np.linalg.inv([*samples.matrix, (0, 0, 0, 1)])[:3], samples.matrix[:, 3]

    def stays(key, x, y, z, weight, _):
        if not weight or (
            not (0 <= x < SIDE and 0 <= y < SIDE) and max(abs(eye[:2] - (x, y))) > 70
        ):
            return False
        *place, d = inverse @ (x, y, z, 1)
        column, row = np.divide(place, d)
        if not (0 < d <= FAR and 3.2 <= column <= 63 - 3.2 and 4.8 <= row <= 95 - 4.8):
            return True
        patch = samples.depth[round(column) - 1 :, round(row) - 1 :][:3, :3]
        if key % _marks.LAYERS != _marks.DROP:
            return not (patch > d + 0.04 + NOISE * d * d).all()
        errors = np.abs(patch - d) / (d * (TOLERANCE / eye[2] + NOISE * d))
        return not (errors <= 1).all()

    expected = [mark[0] for mark in marks.tolist() if stays(*mark)]
    rules = FAR, NOISE, TOLERANCE, 0.04, 0.05, 70
    count = _marks.clear(marks, samples.depth, inverse.astype("f4"), rules, tuple(eye), SIDE, True)
    assert marks["key"][:count].tolist() == expected
    assert 100 < count < len(marks) - 100


@pytest.mark.parametrize("combine", [sum, max])
def test_new_marks_take_over_as_in_a_dictionary(combine):
    random, (old, new) = np.random.default_rng(0), np.zeros((2, 300), MARK)
    for marks in (old, new):
        marks["key"] = random.permutation(500)[:300] * 2**33
        marks["weight"], marks["since"] = random.integers(1, 9, (2, 300))
    before = {key: (weight, since) for key, *_, weight, since in old.tolist()}
    expected = [
        (combine((weight, before[key][0])), before.pop(key)[1])
        if key in before
        else (weight, since)
        for key, *_, weight, since in new.tolist()
    ]
    count = _marks.replace(old, new, hash_table(300), combine is sum)
    assert (old["key"][:count].tolist(), new[["weight", "since"]].tolist()) == ([*before], expected)


def test_the_beams_end_where_plain_geometry_says():
    random, marks = np.random.default_rng(0), np.zeros(60, MARK)
    marks["x"], marks["y"] = random.uniform(0, 60, (2, 60))
    ahead, angles = cmath.rect(1, 2.0), 0.01 * np.arange(-60, 61)
    fan, ranges = (30.2, 20.1, ahead.real, ahead.imag, 0.01, 99), np.full(121, math.inf, "f4")
    _marks.nearest(marks, fan, 0.7, ranges)
    offsets = (marks["x"] + 1j * marks["y"] - (30.2 + 20.1j))[:, None] / ahead
    stops = np.abs(np.angle(offsets) - angles) <= 0.7 / np.abs(offsets)
    assert ranges == pytest.approx(np.where(stops, np.abs(offsets), math.inf).min(axis=0))
    assert 20 < np.isfinite(ranges).sum() < 100

    floor, ranges = (random.random((34, 34)) < 0.6).view("u1"), np.full(121, math.inf, "f4")
    _marks.unseen(floor, (*fan[:-1], 20), (30, 20, 4), 3, ranges)
    for angle, found in zip(angles, ranges, strict=True):
        way = 30.2 + 20.1j + np.arange(23) * ahead * cmath.rect(1, angle)
        unseen = "".join(
            "?."[
                max(p.real, p.imag) >= 34
                or abs(p - 30 - 20j) <= 4
                or floor[int(p.imag), int(p.real)]
            ]
            for p in way.tolist()
        )
        assert found == (unseen.find("???") if "???" in unseen else math.inf)


def test_the_plane_is_that_of_repeated_least_squares():
    random = np.random.default_rng(0)
    x, y, noise = random.normal(size=(3, 400))
    z = 0.02 * x - 0.01 * y + 0.01 + 0.005 * noise + 0.3 * (random.random(400) < 0.3)
    places, plane = np.column_stack((x, y, np.ones(400))), np.zeros(3)
    for slack in (0.05, 0.015, 0.015):
        near = np.abs(z - places @ plane) <= slack
        plane = np.linalg.lstsq(places[near], z[near], rcond=None)[0]
    spread = np.linalg.eigvalsh(np.cov(x[near], y[near], bias=True))[0] ** 0.5
    found, *rest = _plane.refine(np.array([x, y, z]), np.full(400, 0.015), (0, 0, 0), 0.05, 3)
    assert [*found, *rest] == pytest.approx([*plane, near.sum(), spread])
    assert _plane.refine(np.array([x, x, z]), np.ones(400), (0, 0, 0), 1, 3) is None
