"""Voxel maps in memory or on disk, the IWLO rule, and the models of a sonar and of a cloud."""

from wayfield.voxels.backend import DiskBackend, MapperBackend, MemoryUsage, RamBackend
from wayfield.voxels.beams import insert_ping, trace_ping
from wayfield.voxels.fan import BeamSettings
from wayfield.voxels.rays import insert_cloud
from wayfield.voxels.reading import describe_disk_map, read_occupied_voxels
from wayfield.voxels.rule import IwloSettings
from wayfield.voxels.store import is_disk_map

__all__ = [
    "BeamSettings",
    "DiskBackend",
    "IwloSettings",
    "MapperBackend",
    "MemoryUsage",
    "RamBackend",
    "describe_disk_map",
    "insert_cloud",
    "insert_ping",
    "is_disk_map",
    "read_occupied_voxels",
    "trace_ping",
]
