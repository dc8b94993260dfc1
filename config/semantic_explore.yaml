# Over semantic.yaml, for `wayfield run`: THIS DRIVES THE ROBOT. It explores with its depth camera
# alone, and comes home. Add semantic_sim.yaml to try it in simulation.

/**/path_follower:
  ros__parameters:
    scan_topics: [depth/scan]
    max_speed: 0.5              # m/s
    stamped: false              # true if the base takes TwistStamped
    recoveries: true            # back off and look round when it is blocked or held

/**/mission_manager:
  ros__parameters:
    min_unknown_area: 0.25      # m²: a narrow shadow is not worth a visit
    retrace: true

/**/global_planner:
  ros__parameters:
    retrace: true
