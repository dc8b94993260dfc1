# From the repository's root: docker build -f docker/Dockerfile -t wayfield .
ARG ROS_DISTRO=jazzy
FROM ros:${ROS_DISTRO}

WORKDIR /opt/wayfield

# Dependencies first, so that a change of code does not install them again. rosbags comes from pip,
# and so does zstandard, for which rosdep has no key.
COPY package.xml src/wayfield/
RUN apt-get update \
    && apt-get install -y --no-install-recommends python3-pip \
    && rosdep update --rosdistro "$ROS_DISTRO" \
    && PIP_BREAK_SYSTEM_PACKAGES=1 rosdep install -y --ignore-src --from-paths src \
    && PIP_BREAK_SYSTEM_PACKAGES=1 python3 -m pip install zstandard \
    && rm -rf /var/lib/apt/lists/*

COPY . src/wayfield
RUN . "/opt/ros/$ROS_DISTRO/setup.sh" \
    && colcon build --metas src/wayfield \
    && rm -rf build log

# `exec` leaves `ros2 launch` to get the signal. Only on SIGINT does it wait for maps to be saved.
STOPSIGNAL SIGINT
ENTRYPOINT ["bash", "-c", "source /opt/wayfield/install/setup.bash && exec \"$@\"", "--"]
CMD ["ros2", "launch", "wayfield", "explore.launch.py", "sim:=true"]
