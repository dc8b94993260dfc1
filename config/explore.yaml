# Explore a building with a lidar, and come home. The robot provides `scan` and odometry (TF2, or
# `odom`), and takes `cmd_vel`. Units are metres, radians and seconds.

/**:
  ros__parameters:
    robot_radius: 0.2         # m: SET THIS
    # sensor_mount: [0.1, 0.0, 0.2, 0.0, 0.0, 0.0]  # the lidar in base_link, if not on TF
    scan_filter.zero_is_no_return: true  # many drivers give 0 where a beam has no return

/**/path_follower:
  ros__parameters:
    max_speed: 0.5            # m/s
    max_turn_rate: 1.5        # rad/s
    stamped: false            # true if the base takes TwistStamped
    recoveries: true          # back off and look round when it is blocked or held

/**/occupancy_grid_transform:
  ros__parameters:
    inflation_params:
      falloff_margin: 0.6     # m: the robot keeps this far from walls where there is room
      inflation_decay_factor: 0.75
      occupied_threshold: 65
      core_cost: 99
      inflate_unknown: false
    frame_id: ""
    input_layout: ros
    border: none

/**/bayesian_mapper:
  ros__parameters:
    slam: true                # it stands down by itself for your own localiser
    resolution: 0.05          # m
    save_path: ""             # for instance ~/maps/building.yaml, saved on exit
    session_path: ""          # for instance ~/maps/building.session, to go on another day
    log_odds_miss: -0.25      # gentle, so that grazing beams do not wear walls and thin legs away

/**/mission_manager:
  ros__parameters:
    strategy: tour            # or `nearest`, which leaves fewer shadows
    loop_length: 100.0        # m: make a short detour to close a loop this long
    min_cluster_size: 1       # a narrow passage has a short frontier,
    min_unknown_area: 0.05    # m²: so judge it by the unknown behind it
    retrace: true
    blockage_wait: 70.0       # s: for a door that has shut, or a person in the way
    # boundary: [-5.0, -5.0, 20.0, -5.0, 20.0, 5.0, -5.0, 5.0]  # corners: it stays inside them
    # time_limit: 1200.0      # s: it is home again by then

/**/global_planner:
  ros__parameters:
    retrace: true
