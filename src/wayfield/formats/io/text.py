"""The one place that decodes users' text: byte-order marks, UTF-16, line ends, numbers."""

import codecs
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from functools import partial
from itertools import chain
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from wayfield.errors import InputError
from wayfield.formats.io.inputs import AnyPath, open_input, open_unpacked

MAX_TEXT_BYTES = 1 << 20
MAX_YAML_BYTES = 1 << 18

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
# What editors add unseen: a mark in mid-file, a no-break space, DOS's end-of-file byte.
_UNSEEN = (("\ufeff", ""), ("\u00a0", " "), ("\x1a", ""))
_UNDECODED = re.compile("^[^#\n]*\ufffd", re.MULTILINE)
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
_PIECE = 1 << 16


def read_text(path: AnyPath) -> str:
    """A small text file in UTF-8, UTF-16 or UTF-32, with plain line feeds."""
    with open_input(path) as stream:
        return whole_text(stream.read(MAX_TEXT_BYTES + 1), MAX_TEXT_BYTES)


def read_yaml(path: AnyPath, limit: int = MAX_YAML_BYTES) -> Any:
    """A YAML file as plain values. Tabs count as spaces, and `5e-2` is a number."""
    from wayfield.formats.io.yaml_syntax import parse_yaml

    with open_unpacked(path) as (stream, _):
        return parse_yaml(whole_text(stream.read(limit + 1), limit))


def whole_text(data: bytes, limit: int) -> str:
    """A whole file. Only a comment may be in a code page, which cannot be told for sure."""
    if len(data) > limit:
        raise InputError(f"it is larger than {limit >> 10} KB, the limit for such a file")
    text = decoded(data)
    if undecoded := _UNDECODED.search(text):
        line = text.count("\n", 0, undecoded.end()) + 1
        raise InputError(f"line {line} is not UTF-8 or UTF-16 text: save the file as UTF-8")
    return text


def decoded(data: bytes) -> str:
    """Bytes as text, with U+FFFD for those that are none."""
    return "".join(text_pieces(io.BytesIO(), data))


def text_pieces(stream: BinaryIO, start: bytes = b"") -> Iterator[str]:
    """A stream of any length as text, a piece at a time, after a `start` already read from it."""
    start = start or stream.read(_PIECE)
    characters = codecs.getincrementaldecoder(_encoding(start))("replace")
    decoder = io.IncrementalNewlineDecoder(characters, translate=True)
    for data in chain([start], iter(partial(stream.read, _PIECE), b""), [b""]):
        text = decoder.decode(data, final=not data)
        for unseen, plain in _UNSEEN:
            text = text.replace(unseen, plain)
        yield text


def check_spelling(keys: Iterable[str], known: Sequence[str]) -> None:
    """Refuse a key that is nearly one of those left out, whose default would hold in silence."""
    given = list(keys)
    absent = [key for key in known if key not in given]
    for key in given:
        plain = re.sub(r"[\s-]+", "_", key.strip().lower())
        if (
            key not in known
            and len(key) < 32
            and (near := get_close_matches(plain, absent, 1, 0.75))
        ):
            raise InputError(f"it has the key {key!r}, which must be written {near[0]!r}")


def number(word: str, name: str) -> float:
    """One finite number, which may be quoted. `name` says in a refusal what it was."""
    value = _float(word, name)
    if not math.isfinite(value):
        raise InputError(f"{name} is {word[:24]}, but must be a finite number")
    return value


def numbers(words: Sequence[str], name: str) -> NDArray[np.float64]:
    """Many numbers, NaN and infinity among them."""
    try:
        return np.fromiter(map(float, words), np.float64, len(words))
    except ValueError:
        return np.array([_float(word, name) for word in words])


def _float(word: str, name: str) -> float:
    bare = word.strip().strip("\"'").replace("\N{MINUS SIGN}", "-")
    try:
        return float(bare)
    except ValueError:
        if _DECIMAL_COMMA.fullmatch(bare):
            cause = f"has a decimal comma: write {bare[:24].replace(',', '.')}"
            raise InputError(f"{name} {cause}, not {bare[:24]}") from None
        raise InputError(f"{name} must be a number, not {word[:24]!r}") from None


def _encoding(head: bytes) -> str:
    for marks, encoding in _MARKS:
        if head.startswith(marks):
            return encoding
    # Without a mark, UTF-16 shows by the zero beside each ASCII character.
    zeros = [byte == 0 for byte in head[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else "utf-8"
