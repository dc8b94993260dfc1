"""One file for each group of jobs. Its `JOBS` maps a name to a function that returns figures."""
