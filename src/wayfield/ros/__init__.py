"""The ROS 2 side: what every node shares, and the nodes. It has no public Python names."""
