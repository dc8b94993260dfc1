"""The UART to a motion controller: waypoints out, poses in."""

from wayfield.devices.esp.link import Link, LinkSettings
from wayfield.devices.esp.protocol import PoseDecoder, PoseFrame, path_frame
from wayfield.devices.esp.tracker import Motion

__all__ = ["Link", "LinkSettings", "Motion", "PoseDecoder", "PoseFrame", "path_frame"]
