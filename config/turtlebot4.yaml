# A TurtleBot 4, for params_file:=. The figures are from its own navigation package for Humble, and
# have not been tried on the robot. Its URDF gives the lidar's mount, and the scan filter finds the
# four posts round the lidar by itself.

/**:
  ros__parameters:
    robot_radius: 0.175       # m

/**/path_follower:
  ros__parameters:
    max_speed: 0.26           # m/s
    max_turn_rate: 1.0        # rad/s
    max_turn_acceleration: 3.2  # rad/s²
    stamped: true             # false on Humble; `wayfield check` tells which your base takes
