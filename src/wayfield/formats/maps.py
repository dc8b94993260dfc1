def load_map(path):
    raise NotImplementedError


def save_map(grid, path):
    raise NotImplementedError
