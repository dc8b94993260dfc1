"""Everything that a launch file starts, driving the simulated TurtleBot in real time."""
