# Laid over navigate.yaml by `sim:=true`. The launch file makes the served map the robot's world.

/**/simulator:
  ros__parameters:
    sensor: lidar
    robot_radius: 0.2         # m

/**/mrpt_map_server:
  ros__parameters:
    rotation: 0.0             # the world is the map as it was saved
    offset_x: 0.0
    offset_y: 0.0

/**/path_follower:
  ros__parameters:
    stamped: false            # the simulated base takes Twist,
    sensor_mount: []          # and has its lidar at its centre
