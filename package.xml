<?xml version="1.0"?>
<package format="3">
  <name>wayfield</name>
  <version>0.1.0</version>
  <description>ROS 2 nodes that take a robot from raw sensors to a map, a goal and a path</description>
  <maintainer email="maintainers@wayfield.invalid">Wayfield maintainers</maintainer>
  <license>Apache-2.0</license>

  <build_depend>cython3</build_depend>
  <build_depend>python3-dev</build_depend>

  <exec_depend>rclpy</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
