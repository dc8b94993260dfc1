# Laid over explore.yaml by `sim:=true`.

/**/simulator:
  ros__parameters:
    sensor: lidar
    robot_radius: 0.2
