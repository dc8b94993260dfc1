# docker compose -f docker/compose.yaml up robot    explores with an RPLIDAR; the map goes to out/
# docker compose -f docker/compose.yaml up sim      needs no hardware, and stays in its container

x-wayfield: &wayfield
  image: wayfield
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true
  stop_grace_period: 40s

services:
  robot:
    <<: *wayfield
    command:
      - ros2
      - launch
      - wayfield
      - explore.launch.py
      - params_file:=/config/explore.yaml
      - rplidar:=true
      - rplidar_port:=/dev/rplidar
      - save_path:=/out/map.yaml
    devices:
      - ${RPLIDAR_PORT:-/dev/ttyUSB0}:/dev/rplidar
    volumes:
      - ../config:/config:ro
      - ../out:/out
    network_mode: host
    environment:
      ROS_DOMAIN_ID: ${ROS_DOMAIN_ID:-0}
      # Shared memory does not reach the host's nodes, which run as another user.
      FASTDDS_BUILTIN_TRANSPORTS: UDPv4
    # A bare `up` must not set a robot moving.
    profiles: [robot]

  sim:
    <<: *wayfield
    environment:
      ROS_AUTOMATIC_DISCOVERY_RANGE: LOCALHOST
