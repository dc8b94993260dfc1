"""The failures that a user can cause. Each message is one line that says what to change."""

__all__ = [
    "FileError",
    "InputError",
    "InputTypeError",
    "MissingDependencyError",
    "PoseError",
    "SettingsError",
    "WayfieldError",
]


class WayfieldError(Exception):
    """Base of every failure that is not a bug in Wayfield."""


class SettingsError(WayfieldError, ValueError):
    """A setting has the wrong type, is out of range, or contradicts another."""


class InputError(WayfieldError, ValueError):
    """A message or an array is malformed, or larger than a stated limit."""


class InputTypeError(InputError, TypeError):
    """An argument of a function is of the wrong type."""


class FileError(WayfieldError):
    """A file cannot be read or written. The message starts with its path."""

    def __init__(self, path: object, cause: str | OSError) -> None:
        super().__init__(path, cause)
        self.path = path
        self.cause = (cause.strerror or str(cause)) if isinstance(cause, OSError) else cause

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}"


class PoseError(WayfieldError):
    """Two frames cannot be related at the time asked for."""


class MissingDependencyError(WayfieldError):
    """An optional package is needed. The message says how to install it."""
