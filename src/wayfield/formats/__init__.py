"""Map files, recordings and point clouds."""
