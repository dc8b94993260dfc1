"""Laser scans."""

from wayfield.scans.scan import Scan

__all__ = ["Scan"]
