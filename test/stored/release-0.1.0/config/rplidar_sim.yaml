# Laid over rplidar.yaml by `sim:=true`. The driver starts a simulated lidar on a pseudo-terminal.
# That runs in real time, so there is no simulator node and no /clock.

/**/rplidar_driver:
  ros__parameters:
    use_sim_time: false
    channel_type: serial
    serial_port: sim
    sim.model: C1
