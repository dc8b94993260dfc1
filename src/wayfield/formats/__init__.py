"""Map files, recordings and point clouds."""

from wayfield.formats.inputs import MapWarning
from wayfield.formats.maps import load_map
from wayfield.formats.occupancy import LoadSettings
from wayfield.formats.recordings import RecordingSettings, read_scans
from wayfield.formats.saving import check_map_path, save_map

__all__ = [
    "LoadSettings",
    "MapWarning",
    "RecordingSettings",
    "check_map_path",
    "load_map",
    "read_scans",
    "save_map",
]
