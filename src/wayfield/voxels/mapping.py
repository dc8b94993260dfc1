"""All that the node and the command need to know to build a sonar map."""

from dataclasses import dataclass

from wayfield.errors import SettingsError
from wayfield.settings import Settings, section, setting
from wayfield.voxels.backend import DiskBackend, MapperBackend, RamBackend
from wayfield.voxels.fan import BeamSettings
from wayfield.voxels.layout import StorageSettings
from wayfield.voxels.rule import IwloSettings


@dataclass(frozen=True, kw_only=True)
class SonarMapSettings(Settings):
    """The backend, the sonar and the rule."""

    backend: str = setting(
        "ram", "Keep the map in memory, or in a file on disk", choices=("ram", "disk")
    )
    map_path: str = setting("", "The disk backend's file, which is made or resumed")
    storage: StorageSettings = section(StorageSettings)
    beams: BeamSettings = section(BeamSettings)
    rule: IwloSettings = section(IwloSettings)

    def open(self, frame_id: str = "") -> MapperBackend:
        """The backend that these settings describe, for a map in that frame."""
        storage = self.storage
        backend: MapperBackend
        if self.backend == "ram":
            backend = RamBackend(storage.resolution)
        elif self.map_path:
            backend = DiskBackend(
                self.map_path, storage.resolution, storage.tile_size, storage.cache_size, frame_id
            )
        else:
            raise SettingsError("backend 'disk' needs a map_path, such as survey.voxels")
        backend.rule = self.rule
        return backend
