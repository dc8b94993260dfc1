# A depth camera on a real robot. Remap depth/image and depth/camera_info to the driver's
# rectified depth; a segmenter publishes labels/image. See docs/semantic.md.

/**:
  ros__parameters:
    robot_radius: 0.2           # m: SET THIS

/**/semantic_depth_fuser:
  ros__parameters:
    frame_id: odom
    base_frame: base_link
    # Where TF2 does not place the camera: x, y, z (m), roll, pitch, yaw (rad), with x ahead.
    # sensor_mount: [0.0, 0.0, 0.88, 0.0, 0.53, 0.0]
    floor_height: 0.0           # m, the floor's z in frame_id
    traversability: true        # only seen floor is free; drops are obstacles; what has gone clears
    ledge_height: 0.08          # m: a drop or a rise of this much is an obstacle
    max_obstacle_height: 0.85   # m above the floor: at least the robot's height
    min_obstacle_height: 0.25   # m above the floor, for the pictures and the history
    obstacle_threshold: 2       # views, so that one frame's noise is no obstacle
    blind_radius: 0.5           # m round the start may be crossed unseen: tilt the camera to suit
    unseen_range: 0.8           # m: depth/scan stops at unseen floor this near; 0 beside a lidar
    class_names: [chair, table, sofa, bed, plant, shelf]  # labels 1, 2, 3, ...
    output_dir: ""              # for step pictures and maps_history.npy; empty for none
    step_distance: 0.5          # m between two recorded steps
    step_angle: 0.5             # rad between two recorded steps

/**/occupancy_grid_transform:
  ros__parameters:
    inflation_params:
      falloff_margin: 0.4       # m: the robot keeps this far from furniture where there is room
      core_cost: 99
      inflate_unknown: false
    frame_id: ""
    input_layout: ros
    border: none

/**/global_planner:
  ros__parameters:
    allow_unknown: false        # what lies in the shadow of furniture has not been seen
    recoveries: true            # wait, take another way, and say `blocked` in the end

# This file does not name path_follower, so that `wayfield run` drives no robot unasked.
