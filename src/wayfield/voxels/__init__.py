"""3D occupancy from imaging sonar."""
