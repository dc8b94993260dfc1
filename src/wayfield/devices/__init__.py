"""Serial devices. `rplidar` and `esp` each keep their codec, which is public, apart from the port."""
