"""Serial devices. `rplidar` and `esp` each keep their codec apart from the port."""

from wayfield.devices.port import DeviceError

__all__ = ["DeviceError"]
