"""What tests share: nodes as processes, the command line, and plain twins of the kernels."""
