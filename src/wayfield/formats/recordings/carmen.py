"""CARMEN laser logs: the FLASER and ROBOTLASER1 lines, each a scan with the laser's pose."""

import math
import re
from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from wayfield.errors import InputError
from wayfield.formats.io.inputs import AnyPath, open_unpacked, warn_of_damage, with_loss
from wayfield.formats.io.text import number, numbers, text_pieces
from wayfield.geometry import Pose2D, Transform
from wayfield.geometry.pose import MAX_COORDINATE
from wayfield.scans.scan import MAX_BEAMS, Scan

_Record = tuple[Scan, Pose2D, Pose2D]

MAX_LINE = 1 << 21
# Characters without a scan, and damaged scans in a row, beyond which a file is no laser log.
MAX_GAP = 1 << 23
MAX_DAMAGED_RUN = 100

_RESOLUTION, _MAX_RANGE = "laser_front_laser_resolution", "robot_front_laser_max"
_LINE = re.compile(
    rf"\n[ \t]*(FLASER|ROBOTLASER1|PARAM(?=[ \t]+(?:{_RESOLUTION}|{_MAX_RANGE})\b))[ \t]([^#\n]*)",
    re.IGNORECASE,
)
# What SICK's scanners report for no return, in metres: the LMS about 81.9, the PLS about 51.1.
_LMS_NO_RETURN = 80.0
_PLS_NO_RETURN = (51.0, 51.2)
# A log's mount is judged from this many scans, and lies within this many metres of the centre.
_MOUNT_SAMPLES, _LARGEST_MOUNT = 25, 1.5
# Metres and radians by which it may differ from scan to scan.
_MOUNT_PLAY = 0.1


def read_carmen(
    path: AnyPath,
    no_return: float = 0.0,
    skip: Callable[[InputError], None] | None = None,
    mount: Transform | None = None,
) -> Iterator[tuple[Scan, Transform]]:
    """Stream each scan with the laser's pose. A damaged line is refused, or handed to `skip`.

    Ranges of `no_return` or more become NaN. When that is 0, the log's limit or SICK's holds.
    With `skip`, damage that ends the log is a `MapWarning` if any scan came before it.
    A `mount` takes the place of the laser's own on the robot.
    """
    records = read_carmen_poses(path, no_return, skip)
    if mount is None:
        yield from ((scan, Transform.from_planar(laser)) for scan, laser, _ in records)
    else:
        for scan, _, robot in on_robot(records):
            yield scan, Transform.from_planar(robot) @ mount


def on_robot(records: Iterator[_Record]) -> Iterator[_Record]:
    """Each scan with the laser's mount, and with the robot's pose as the laser's implies it.

    In a corrected log the laser's pose is corrected and the robot's is not, so the two part.
    """
    if first := list(islice(records, _MOUNT_SAMPLES)):
        offsets = np.array([robot.inverse() @ laser for _, laser, robot in first])
        mount = Pose2D(*np.median(offsets, axis=0).tolist())
        is_steady = np.median(np.abs(offsets - mount), axis=0).max() <= _MOUNT_PLAY
        mount = mount if is_steady and mount.distance_to(Pose2D()) <= _LARGEST_MOUNT else Pose2D()
        back = mount.inverse()
        yield from ((scan, mount, laser @ back) for scan, laser, _ in chain(first, records))


def read_carmen_poses(
    path: AnyPath, no_return: float, skip: Callable[[InputError], None] | None
) -> Iterator[_Record]:
    """The same, with both poses of each line: the laser's, and then the robot's."""
    faults: list[InputError] = []
    with open_unpacked(path, skip and faults.append) as (stream, _):
        has_scans = False
        try:
            for record in _scans(stream, no_return, skip):
                has_scans = True
                yield record
        except InputError as error:
            if not (has_scans and skip):
                raise (faults or [error])[0] from None
            faults.append(with_loss(error, stream))
    if faults:
        warn_of_damage(path, faults[0])


def _scans(
    stream: BinaryIO, no_return: float, skip: Callable[[InputError], None] | None
) -> Iterator[_Record]:
    parameters: dict[str, str] = {}
    laser, damaged = "", 0
    for line, kind, words, is_cut in _records(text_pieces(stream)):
        if kind == "PARAM" and len(words) > 1:
            parameters[words[0].lower()] = words[1]
        # Some logs hold every scan twice, once in each form.
        if kind == "PARAM" or laser not in ("", kind):
            continue
        parse = _old_laser if kind == "FLASER" else _robot_laser
        try:
            record = parse(words, parameters, no_return)
        except InputError as error:
            fault = InputError(f"line {line}{' is truncated' * is_cut}: {error}")
            damaged += 1
            if skip is None or damaged > MAX_DAMAGED_RUN:
                raise fault from None
            skip(fault)
        else:
            laser, damaged = kind, 0
            yield record
    if not laser and not damaged:
        raise InputError("it is no bag, and no CARMEN log with FLASER or ROBOTLASER1 lines")


def _records(pieces: Iterator[str]) -> Iterator[tuple[int, str, list[str], bool]]:
    """Each line of interest: its number, kind and words, and whether the file ends inside it."""
    rest, line, gap = "\n", 0, 0
    for piece in pieces:
        text = rest + piece
        end, counted = text.rfind("\n"), 0
        rest, gap = text[end:], gap + len(piece)
        # Every line of interest names a laser, and that is quicker to rule out than the pattern.
        for match in _LINE.finditer(text, 0, end) if "LASER" in text.upper() else ():
            line, counted = line + text.count("\n", counted, match.end()), match.end()
            kind = match[1].upper()
            gap *= kind == "PARAM"
            yield line, kind, match[2].split(), False
        line += text.count("\n", counted, end)
        if len(rest) > MAX_LINE:
            raise InputError(f"it is no CARMEN log at line {line + 1}: over {MAX_LINE >> 20} MB")
        if gap > MAX_GAP:
            raise InputError(f"it is no CARMEN log by line {line}: {MAX_GAP >> 20} MB hold no scan")
    if last := _LINE.match(rest):
        yield line + 1, last[1].upper(), last[2].split(), True


def _old_laser(words: list[str], parameters: dict[str, str], no_return: float) -> _Record:
    """`n ranges x y theta odom_x odom_y odom_theta [time host time]`."""
    ranges, rest = _counted(words, "range")
    poses = _poses(rest)
    # A miscount would shift the pose. It shows by the host's name being out of place.
    if len(rest) > 9 or (len(rest) in (7, 8) and rest[6][0].isalpha()):
        amount = "more" if len(rest) > 9 else "fewer"
        raise InputError(f"it holds {amount} than the {len(ranges)} ranges that it announces")
    # An even count lacks the last beam: 180 beams are one degree apart, as are 181.
    steps = max(len(ranges) // 2 * 2, 1)
    step = math.pi / steps
    if steps not in (180, 360) and (degrees := parameters.get(_RESOLUTION)):
        step = math.radians(number(degrees, _RESOLUTION))
    if not no_return:
        ranges[(ranges >= _PLS_NO_RETURN[0]) & (ranges <= _PLS_NO_RETURN[1])] = np.nan
        limit = number(parameters.get(_MAX_RANGE, "0"), _MAX_RANGE)
        no_return = limit if 0 < limit < _LMS_NO_RETURN else _LMS_NO_RETURN
    ranges[ranges >= no_return] = np.nan
    return Scan(ranges, -step * steps / 2, step, stamp=_stamp(rest[6:])), *poses


def _robot_laser(words: list[str], _: dict[str, str], no_return: float) -> _Record:
    """`type start fov step max accuracy mode n ranges m remissions x y theta …`."""
    ranges, rest = _counted(words[7:], "range")
    start, step, limit = (number(words[at], "the laser's geometry") for at in (1, 3, 4))
    # The earliest logs have no count of remissions, and go straight on with the pose.
    if rest and rest[0].isdecimal() and len(rest) > 13:
        rest = _counted(rest, "remission")[1]
    poses = _poses(rest)
    ranges[ranges >= (no_return or min(limit, _LMS_NO_RETURN))] = np.nan
    return Scan(ranges, start, step, stamp=_stamp(rest[-3:] if len(rest) > 12 else [])), *poses


def _counted(words: list[str], name: str) -> tuple[NDArray[Any], list[str]]:
    """The numbers that a count announces, and the words after them."""
    count = number(words[0], f"the count of {name}s") if words else 0.0
    if not (count.is_integer() and 0 <= count <= MAX_BEAMS):
        raise InputError(f"the count of {name}s must be 0 to {MAX_BEAMS:,}, not {count:g}")
    end = 1 + int(count)
    if len(words) < end:
        raise InputError(f"it ends before its {name}s do")
    return numbers(words[1:end], f"a {name}"), words[end:]


def _poses(words: list[str]) -> tuple[Pose2D, Pose2D]:
    """The laser's pose and the robot's."""
    if len(words) < 6:
        raise InputError("it ends before its poses do")
    values = [number(word, "the pose") for word in words[:6]]
    if not max(map(abs, values)) <= MAX_COORDINATE / 2:
        raise InputError(f"its pose is not finite or lies beyond {MAX_COORDINATE / 2:g} m")
    return Pose2D(*values[:3]), Pose2D(*values[3:])


def _stamp(words: list[str]) -> float:
    return number(words[0], "the time") if words else 0.0
