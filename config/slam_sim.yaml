# Laid over slam.yaml by `sim:=true`. Drive the robot by hand, on /sim/cmd_vel.

/**:
  ros__parameters:
    sensor_mount: []          # the ideal robot's lidar is at its centre
    sensor_mounts: [laser -0.04 0 0 0 0 1.5707963]  # that of the profile `turtlebot`

/**/simulator:
  ros__parameters:
    sensor: lidar
    max_speed_up: 1.0         # a person drives, so the clock keeps real time
