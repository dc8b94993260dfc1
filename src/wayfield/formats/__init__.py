"""Map files, recordings and point clouds."""

from wayfield.formats.io.inputs import MapWarning
from wayfield.formats.maps.loading import load_map
from wayfield.formats.maps.occupancy import LoadSettings
from wayfield.formats.maps.saving import check_map_path, save_map
from wayfield.formats.recordings.scans import RecordingSettings, read_scans

__all__ = [
    "LoadSettings",
    "MapWarning",
    "RecordingSettings",
    "check_map_path",
    "load_map",
    "read_scans",
    "save_map",
]
