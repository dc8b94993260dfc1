# Over semantic.yaml: a simulated robot turns once in a room with a stair well, and then drives to
# what `go_to` names.
/**/simulator:
  ros__parameters:
    sensor: depth
    base.delay: 0.16            # s; `profile: turtlebot` adds drift to this lag
    base.time_constant: 0.1     # s
    depth:
      stair_well: true          # `seed` chooses the room
      width: 320
      height: 240
      pitch: 0.53               # rad: it sees the floor from 0.5 m
      noise: 0.002              # m at 1 m
      period: 0.1               # s
      spin_images: 4

/**/semantic_depth_fuser:
  ros__parameters:
    sensor_mount: [0.0, 0.0, 0.88, 0.0, 0.53, 0.0]  # m, rad

/**/path_follower:
  ros__parameters:
    scan_topics: [depth/scan]
    recoveries: true
    stamped: false              # the simulated base takes Twist
