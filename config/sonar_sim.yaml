# Laid over sonar.yaml by `sim:=true`.

/**/simulator:
  ros__parameters:
    sensor: sonar
    rate: 5.0                   # Hz: a ping every 0.2 m
    sonar:
      backscatter: 60.0         # of 255: near water is brighter than the far seabed
      falloff: 1.5              # dB/m
      gain_spread: 1.5          # dB
      ringing: 1.0              # m

/**/sonar_voxel_mapper:
  ros__parameters:
    input: Image
    sensor_mount: [0.0, 0.0, -0.5, 0.0, 1.570796, 0.0]
    depth_band: [-6.1, -4.5]    # m: above the seabed, through the wreck
