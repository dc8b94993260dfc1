# Laid over navigate.yaml by `sim:=true`. The launch file makes the served map the robot's world,
# and gives the robot the profile `turtlebot` unless you choose another.

/**:
  ros__parameters:
    sensor_mount: []          # the ideal robot's lidar is at its centre
    sensor_mounts: [laser -0.04 0 0 0 0 1.5707963]  # that of the profile `turtlebot`

/**/simulator:
  ros__parameters:
    sensor: lidar

/**/mrpt_map_server:
  ros__parameters:
    rotation: 0.0             # the world is the map as it was saved
    offset_x: 0.0
    offset_y: 0.0

/**/lidar_localizer:
  ros__parameters:
    pose_file: ""             # the real robot's is left alone

/**/path_follower:
  ros__parameters:
    stamped: false            # the simulated base takes Twist
