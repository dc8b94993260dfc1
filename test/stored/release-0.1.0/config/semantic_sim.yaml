# Over semantic.yaml: a simulated robot turns once in a furnished room, then follows cmd_vel.
/**/simulator:
  ros__parameters:
    sensor: depth

/**/semantic_depth_fuser:
  ros__parameters:
    sensor_mount: [0.0, 0.0, 0.88, 0.0, 0.0, 0.0]  # m, rad
