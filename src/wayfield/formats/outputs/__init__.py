"""What the nodes and commands write besides maps."""
