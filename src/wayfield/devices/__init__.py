"""Serial devices. `rplidar` and `esp` each keep their public codec apart from the port."""
