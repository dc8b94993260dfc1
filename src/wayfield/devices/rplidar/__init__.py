"""Slamtec's RPLIDAR: a codec that needs no port, and a driver that keeps one scanning."""

from wayfield.devices.rplidar.decoder import Decoder, Turn
from wayfield.devices.rplidar.driver import Driver, DriverSettings, Sweep
from wayfield.devices.rplidar.layout import LayoutSettings
from wayfield.devices.rplidar.protocol import Answer

__all__ = ["Answer", "Decoder", "Driver", "DriverSettings", "LayoutSettings", "Sweep", "Turn"]
