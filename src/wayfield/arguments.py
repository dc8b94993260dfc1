"""Wrong types and shapes in the Python API, as errors that name the argument."""

import functools
import inspect
import numbers
import os
import types
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wayfield.errors import InputError, InputTypeError, WayfieldError

T = TypeVar("T", bound=Callable[..., Any])

_STAND_INS: dict[Any, Any] = {float: numbers.Real, int: numbers.Integral, bool: (bool, np.bool_)}


def real_numbers(name: str, values: ArrayLike) -> NDArray[Any]:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"the rows of {name} differ in length") from None
    if array.dtype.kind not in "biuf":
        raise InputTypeError(f"{name} must hold real numbers, not {array.dtype}")
    return array


def as_points(values: ArrayLike, width: int, name: str = "points") -> NDArray[np.float64]:
    """An array of shape (..., `width`). An empty list is no points."""
    try:
        points = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        points = real_numbers(name, values)
    if points.shape == (0,):
        return points.reshape(0, width)
    if points.shape[-1:] != (width,):
        raise InputError(f"{name} must have the shape (..., {width}), not {points.shape}")
    return points


def checked(target: T) -> T:
    """Have a function, or a class's public methods, name an argument that made it fail.

    Arguments are held against their annotations only after a failure, so a sound call costs
    nothing, and whatever merely acts like the right type still works. A failure that no argument
    explains is a bug, and is left as it is.
    """
    if isinstance(target, type):
        for name, method in list(vars(target).items()):
            if inspect.isfunction(method) and (name == "__init__" or not name.startswith("_")):
                setattr(target, name, checked(method))
        return target

    @functools.wraps(target)
    def call(*args: Any, **kwargs: Any) -> Any:
        try:
            return target(*args, **kwargs)
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            if not isinstance(error, WayfieldError):
                blame_argument(target, *args, **kwargs)
            raise

    return call  # type: ignore[return-value]


def blame_argument(function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> None:
    """Raise an `InputError` for the first argument that does not fit its annotation, if any."""
    try:
        given = inspect.signature(function).bind(*args, **kwargs).arguments
        hints = get_type_hints(function)
    except (NameError, TypeError):
        return
    for name, value in given.items():
        hint = hints.get(name, Any)
        if hint == ArrayLike or get_origin(hint) is np.ndarray:
            real_numbers(name, value)
        elif not _fits(value, hint):
            size = f" of {len(value)}" if isinstance(value, tuple | list) else ""
            cause = f"{name} must be {_in_words(hint)}, not {type(value).__name__}{size}"
            raise InputTypeError(cause) from None


def _fits(value: Any, hint: Any) -> bool:
    kind, parts = get_origin(hint) or hint, get_args(hint)
    if kind in (Union, types.UnionType):
        return any(_fits(value, part) for part in parts)
    if hasattr(kind, "_fields"):
        kinds = get_type_hints(hint).values()
        return isinstance(value, hint) and all(map(_fits, value, kinds))
    if kind in (tuple, Sequence) and parts:
        if not isinstance(value, tuple | list) and np.ndim(value) != 1:
            return False
        if kind is Sequence or parts[-1] is ...:
            return all(_fits(item, parts[0]) for item in value)
        return len(value) == len(parts) and all(map(_fits, value, parts))
    return (
        kind is Any or not isinstance(kind, type) or isinstance(value, _STAND_INS.get(kind, kind))
    )


def _in_words(hint: Any) -> str:
    kind, parts = get_origin(hint) or hint, get_args(hint)
    if kind in (Union, types.UnionType):
        return " or ".join(map(_in_words, parts))
    if kind in (tuple, Sequence) and parts:
        count = "" if kind is Sequence or parts[-1] is ... else f"{len(parts)} "
        return f"a sequence of {count}{getattr(parts[0], '__name__', 'value')}s"
    words = {type(None): "None", float: "a number", int: "an integer", os.PathLike: "a path"}
    return words.get(kind, f"a {getattr(kind, '__name__', kind)}")
