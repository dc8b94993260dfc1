"""Where a frame was at a time, from TF2 or from topics."""
