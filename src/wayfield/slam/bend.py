"""A robot that speeds up its turn during a sweep bends the scan. Even motion leaves that in."""

from wayfield.scans.mounted import MountedScan

# No robot's turn gains this many radians a second in a second: its odometry has jumped.
_MOST_ACCELERATION = 8.0


def bend_of(scan: MountedScan, before: MountedScan | None) -> float:
    """Radians by which the turn in one sweep's time has grown since the scan `before`."""
    if before is None or not scan.sweep.yaw:
        return 0.0
    duration, gap = abs(scan.scan.last_stamp - scan.scan.stamp), scan.scan.stamp - before.scan.stamp
    gain = scan.sweep.yaw - before.sweep.yaw
    return gain * duration / gap if abs(gain) < _MOST_ACCELERATION * duration * gap else 0.0
