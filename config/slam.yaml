# SLAM alone, for a robot that is driven by hand. The robot provides `scan` and odometry (TF2, or
# `odom`). Units are metres, radians and seconds.

/**:
  ros__parameters:
    robot_radius: 0.2         # m: SET THIS; returns inside the robot are dropped
    # sensor_mount: [0.1, 0.0, 0.2, 0.0, 0.0, 0.0]  # the lidar in base_link, if not on TF

/**/bayesian_mapper:
  ros__parameters:
    slam: true                # it stands down by itself for your own localiser
    resolution: 0.05          # m
    save_path: ""             # for instance ~/maps/building.yaml, saved on exit
    session_path: ""          # for instance ~/maps/building.session, to go on another day
    log_odds_miss: -0.25      # gentle, so that grazing beams do not wear walls and thin legs away
