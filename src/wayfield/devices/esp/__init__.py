"""The UART to a motion controller: waypoints out, poses in."""

from wayfield.devices.esp.protocol import PoseDecoder, PoseFrame, path_frame

__all__ = ["PoseDecoder", "PoseFrame", "path_frame"]
