"""Where a robot may drive, by what a depth camera has seen last: floor, obstacles and drops."""
