"""The base node, its parameters and diagnostics, and how a process starts and stops."""
