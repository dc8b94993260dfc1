"""Where to go and how to get there: A*, frontiers, the mission and path following."""
