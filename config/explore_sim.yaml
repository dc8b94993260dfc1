# Laid over explore.yaml by `sim:=true`.

/**:
  ros__parameters:
    sensor_mount: []          # the simulated lidar is at the robot's centre

/**/simulator:
  ros__parameters:
    sensor: lidar
