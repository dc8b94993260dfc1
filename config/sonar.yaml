# Map in 3D with an imaging sonar. The vehicle provides pings on `sonar/image`, and a pose
# (TF2, or `odom`) in a frame with z up. Units are metres, radians and seconds.

/**/sonar_voxel_mapper:
  ros__parameters:
    input: Image                # or ProjectedSonarImage, OculusPing, SonarEcho, PointCloud2
    vertical_aperture: 0.349066 # rad (20°): SET THIS
    # A driver's own message states these two, but a polar Image does not.
    max_range: 10.0             # m: SET THIS to the sonar's range, or publish `sonar/range`
    horizontal_fov: 2.268928    # rad (130°): SET THIS, or give each column's `bearings`
    min_range: 0.5              # m: beyond the transducer's ringing
    # sensor_mount: [0.0, 0.0, -0.5, 0.0, 1.570796, 0.0]  # looking down, if not on TF

    # frame_id: map             # if unset, the node takes odom, and `wayfield sonar` chooses
    resolution: 0.05            # m
    depth_band: [-2.0, 0.0]     # m: the z that `projected_map` shows
    backend: ram                # or disk, which survives a restart and outgrows memory
    # map_path: ~/maps/survey.voxels
    save_path: sonar_map.ply    # or .pcd, or OctoMap's .bt

    detector: cfar              # or threshold, with an `intensity_threshold` above the water's
    cfar_margin: 30.0           # of 255: lower finds fainter echoes, and more noise
    hit_window: 1               # the threshold, too, trusts only the front of an echo
    adaptive_enabled: false     # lets other pings carve an echo's arc away sooner
