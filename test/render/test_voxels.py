import numpy as np

from support.voxels import cube
from wayfield.render.grids import OCCUPIED_COLOUR
from wayfield.render.voxels import HEIGHT, voxel_image


def test_shallow_voxels_are_lighter_and_pieces_make_the_same_picture():
    deep, shallow = cube(10, corner=(5e5, 5e6, -9)), cube(10, corner=(5e5 + 3, 5e6, -7))
    pixels = np.asarray(voxel_image(lambda: [deep, deep[:0], shallow], 0.05, "two cubes"))
    whole = voxel_image(lambda: [np.vstack([shallow, deep])], 0.05, "two cubes")
    np.testing.assert_array_equal(pixels, whole)
    left, right = (h[(h != OCCUPIED_COLOUR).any(axis=2)] for h in np.hsplit(pixels[:HEIGHT], 2))
    assert right.mean() > 1.5 * left.mean()


def test_an_empty_map_gives_an_empty_picture():
    assert (np.asarray(voxel_image(list, 0.05, "none"))[:HEIGHT] == OCCUPIED_COLOUR).all()
