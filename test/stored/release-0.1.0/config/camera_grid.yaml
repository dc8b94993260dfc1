# A camera's top-down grid, made ready for a planner. The camera publishes `occupancy_grid`, and
# TF2 (or `odom`) tells where its frame was. The result is `transformed_occupancy_grid`.

/**/occupancy_grid_transform:
  ros__parameters:
    frame_id: odom            # the frame to place the grid in; "" keeps the camera's
    input_layout: cv          # cv is column-major from the top left; ros is row-major
    border: far               # walls in every edge but the near one; also all, or none
    # Where TF2 does not know the grid's frame: x, y, z (m), roll, pitch, yaw (rad) in base_link.
    # sensor_mount: [0.6, 0.0, 0.0, 0.0, 0.0, 0.0]
    inflation_params:
      inflation_radius_cells: 10          # cells: SET THIS to the robot's radius
      inflation_falloff_radius_cells: 20  # cells: where the cost ends
      inflation_decay_factor: 0.9         # of the cost, over each cell between the two
