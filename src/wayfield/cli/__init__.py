"""The `wayfield` command, one file for each subcommand. It has no public Python names."""
