"""Occupancy grid mapping with log-odds."""

from wayfield.mapping.mapper import Mapper
from wayfield.mapping.settings import MapperSettings

__all__ = ["Mapper", "MapperSettings"]
