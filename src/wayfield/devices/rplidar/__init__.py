"""Slamtec's RPLIDAR: a codec that needs no port, and a driver that keeps one scanning."""

from wayfield.devices.rplidar.decoder import Decoder, Turn
from wayfield.devices.rplidar.protocol import Answer

__all__ = ["Answer", "Decoder", "Turn"]
