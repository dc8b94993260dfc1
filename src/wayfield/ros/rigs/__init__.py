"""What the `simulator` node can be: one file for each vehicle with its sensor and its world."""
