"""Which nodes a use runs, how they are wired, and their parameters. It imports no ROS."""
