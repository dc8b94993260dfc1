# A motion controller on a UART, which takes waypoints and reports its pose; see docs/hardware.md.

/**/esp_link:
  ros__parameters:
    serial_port: /dev/ttyUSB1   # SET THIS, best to a name in /dev/serial/by-id
    serial_baudrate: 2000000
    protocol: final             # or early
    plan_timeout: 2.0           # s: the robot stops when the planner does
    frame_id: odom
    base_frame: base_link
