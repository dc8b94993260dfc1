# Laid over explore.yaml by `sim:=true`. With SLAM the robot gets the profile `turtlebot`.

/**:
  ros__parameters:
    sensor_mount: []          # the ideal robot's lidar is at its centre
    sensor_mounts: [laser -0.04 0 0 0 0 1.5707963]  # that of the profile `turtlebot`

/**/simulator:
  ros__parameters:
    sensor: lidar
