"""Finds the parameter files that ship with Wayfield. It imports no ROS."""

from pathlib import Path

from wayfield.errors import FileError


def config_file(name: str) -> Path:
    """A file of `config/`, in a clone or beside any kind of installation."""
    here = Path(__file__).resolve()
    places = [here.parents[3] / "config", *(p / "share/wayfield/config" for p in here.parents)]
    for place in places:
        if (place / name).is_file():
            return place / name
    raise FileError(name, "it is missing from this installation of Wayfield")
