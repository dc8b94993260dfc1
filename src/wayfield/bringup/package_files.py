"""Finds the parameter files, views and launch files that ship with Wayfield. It imports no ROS."""

from pathlib import Path

from wayfield.errors import FileError


def config_file(name: str) -> Path:
    """A file of `config/`, in a clone or beside any kind of installation."""
    return _shipped("config", name)


def launch_file(use: str) -> Path:
    return _shipped("launch", f"{use}.launch.py")


def _shipped(folder: str, name: str) -> Path:
    here = Path(__file__).resolve()
    clone = [here.parents[3]] if here.parents[2].name == "src" else []
    for root in (*clone, *(parent / "share/wayfield" for parent in here.parents)):
        if (root / folder / name).is_file():
            return root / folder / name
    raise FileError(name, "it is missing from this installation of Wayfield")
