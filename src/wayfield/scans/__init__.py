"""Laser scans: the filter that all their users share, and motion compensation."""

from wayfield.scans.compensation import compensated_points
from wayfield.scans.filter import ScanFilter, ScanFilterSettings
from wayfield.scans.scan import Scan

__all__ = ["Scan", "ScanFilter", "ScanFilterSettings", "compensated_points"]
