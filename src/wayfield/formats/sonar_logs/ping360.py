"""A Ping360's beams as a table: on each line an angle in gradians, and then its samples."""

import math
import re
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from wayfield.errors import InputError
from wayfield.formats.io.text import decoded, numbers, text_pieces
from wayfield.formats.messages.sonar import PING360_BEAM_WIDTH
from wayfield.voxels.measurements import Ping

MAX_LINE = 1 << 16
_TURN, _AHEAD = 400, 200
# Gradians between two beams, beyond which they are not neighbours in one sweep.
_WIDEST_STEP = 10
_SEPARATORS = str.maketrans(";,\"'", "    ")
# An angle and at least 50 samples, which no other table of Wayfield's has.
_NUMBER = r"\d{1,3}(\.\d*)?([eE][-+]?\d+)?"
_BEAM = re.compile(rf"^[ \t]*{_NUMBER}([ \t]+{_NUMBER}){{50}}", re.MULTILINE)
_EMPTY_CELL = re.compile(r"\d[\"' ]*[;,\t][\"' ]*[;,\t]+[\"' ]*\d")


def is_table(head: bytes) -> bool:
    return bool(_BEAM.search(decoded(head).translate(_SEPARATORS)))


def read_sweeps(stream: BinaryIO) -> Iterator[Ping | InputError]:
    """A ping is the beams of one sweep. The table does not state their range."""
    sweep: list[NDArray[np.float64]] = []
    for number, line in enumerate(_lines(stream), start=1):
        if len(line) > MAX_LINE:
            if sweep:
                yield _ping(sweep)
            raise InputError(f"line {number} is over the limit of {MAX_LINE:,} characters")
        words = line.translate(_SEPARATORS).split()
        if not words or words[0][0] not in "0123456789+-":
            continue
        # A first line that is short must not make all the others wrong.
        if len(sweep) == 1 and len(words) > len(sweep[0]):
            yield InputError(f"the line before {number} has only {len(sweep.pop()) - 1} samples")
        try:
            if _EMPTY_CELL.search(line):
                raise InputError("a cell is empty")
            beam = _beam(words, len(sweep[0]) if sweep else len(words))
        except InputError as error:
            yield InputError(f"line {number}: {error}")
            continue
        if sweep and not _continues(sweep, beam[0]):
            yield _ping(sweep)
            sweep = []
        sweep.append(beam)
    if sweep:
        yield _ping(sweep)


def _lines(stream: BinaryIO) -> Iterator[str]:
    rest = ""
    for piece in text_pieces(stream):
        *lines, rest = (rest + piece).split("\n")
        yield from lines
        if len(rest) > MAX_LINE:
            break
    yield rest


def _beam(words: list[str], expected: int) -> NDArray[np.float64]:
    """Rows have no range of their own, so one that is cut short would put its echoes too far."""
    beam = numbers(words, "each value")
    if len(beam) != expected or len(beam) < 2:
        raise InputError(f"it has {len(beam) - 1} samples, unlike the other lines")
    if not (0 <= beam[0] <= _TURN and ((beam[1:] >= 0) & (beam[1:] <= 255)).all()):
        raise InputError("an angle must be from 0 to 400 gradians, and a sample from 0 to 255")
    return beam


def _continues(sweep: list[NDArray[np.float64]], angle: float) -> bool:
    """A sweep ends where the head turns back or jumps, as it does after a whole turn."""
    step, so_far = angle - sweep[-1][0], sweep[-1][0] - sweep[0][0]
    return bool(0 < abs(step) <= _WIDEST_STEP and step * so_far >= 0 and len(sweep) < _TURN)


def _ping(sweep: list[NDArray[np.float64]]) -> Ping:
    """The angles count clockwise."""
    table = np.array(sweep)
    geometry = {
        "bearings": tuple(((_AHEAD - table[:, 0]) * math.tau / _TURN).tolist()),
        "horizontal_fov": PING360_BEAM_WIDTH,
    }
    return Ping(table[:, 1:].T.astype(np.uint8), geometry)
