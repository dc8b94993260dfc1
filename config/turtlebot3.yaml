# A TurtleBot 3 Burger on Jazzy, for params_file:=. The figures are from ROBOTIS's own files, and have
# not been tried on the robot. Its URDF gives the lidar's mount.

/**:
  ros__parameters:
    robot_radius: 0.125       # m: from the middle of the axle to the rear corners

/**/path_follower:
  ros__parameters:
    max_speed: 0.22           # m/s
    max_turn_rate: 1.0        # rad/s
    max_turn_acceleration: 3.2  # rad/s²
    stamped: true             # false on Humble
