"""Top-down maps of obstacles, floor and objects from a depth camera."""
