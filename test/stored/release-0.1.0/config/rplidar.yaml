# A Slamtec RPLIDAR. The names are those of rplidar_ros; see docs/hardware.md.

/**/rplidar_driver:
  ros__parameters:
    serial_port: /dev/ttyUSB0   # SET THIS; /dev/rplidar with docker/99-rplidar.rules
    serial_baudrate: 460800     # C1. A1, A2M8: 115200; A2M12, A3, S1: 256000; S2, S3: 1000000; 0 finds it
    scan_mode: Standard         # "" takes the device's typical mode, which is denser on A and S models
    frame_id: laser
    inverted: false             # true if it hangs upside down
    flip_x_axis: false          # false: +x points at the cable
