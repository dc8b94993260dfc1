"""Map files, recordings and point clouds."""

from wayfield.formats.maps import load_map, save_map

__all__ = ["load_map", "save_map"]
