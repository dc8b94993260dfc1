# Drive to goals on a saved map. The robot provides `scan` and odometry, and takes `cmd_vel`. It may
# start anywhere on the map. Units are metres, radians and seconds.

/**:
  ros__parameters:
    robot_radius: 0.2         # m: SET THIS
    # sensor_mount: [0.1, 0.0, 0.2, 0.0, 0.0, 0.0]  # the lidar in base_link, if not on TF
    scan_filter.zero_is_no_return: true  # many drivers give 0 where a beam has no return

/**/mrpt_map_server:
  ros__parameters:
    map_file: ""              # SET THIS, or give the launch file map:=...
    frame_id: map             # `odom` drives by odometry alone, from the map's origin

/**/lidar_localizer:          # it stands down by itself for your own localiser
  ros__parameters:
    pose_file: ~/.ros/wayfield/last_pose.json  # a hint for the next start; "" for none
    # initial_pose: [0.0, 0.0, 0.0]  # a hint too, for a building that is symmetric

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
    obstacles.enabled: true   # plan round what the lidar sees and the map lacks
    keepout_file: ""          # a mask of places to stay out of, in Nav2's format

/**/global_planner:
  ros__parameters:
    goal_tolerance: 0.25      # m: how near to a blocked goal it drives
    recoveries: true          # wait, take another way, and say `blocked` in the end
    search_distance: 10.0     # m: how far it may creep to find itself; 0 near stairs
