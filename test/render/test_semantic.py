import math

import numpy as np
import pytest

from support.depth import wall_view
from wayfield.render.class_colours import class_colour
from wayfield.render.semantic import semantic_image
from wayfield.semantic import SemanticMap, SemanticSettings


def where(pixels, colour):
    return np.argwhere((pixels == colour).all(axis=2))


def test_the_global_map_is_on_the_left_with_a_red_box_and_the_local_one_on_the_right():
    semantic_map = SemanticMap(SemanticSettings(class_names=("poster",)))
    semantic_map.add_view(view := wall_view(yaw=math.pi / 2))
    semantic_map.add_labels(view, np.array([[1, 0]]))
    pixels = np.asarray(semantic_image(semantic_map))
    left, right = pixels[:480, :480], pixels[:480, -480:]

    box = where(left, (255, 0, 0))
    assert (box.min(axis=0).tolist(), box.max(axis=0).tolist()) == ([120, 120], [359, 359])
    for panel, zoom in ((left, 1), (right, 2)):
        assert panel[0, 0].tolist() == [255, 255, 255]
        assert panel[240 + 20 * zoom, 240].tolist() == [173, 216, 230]
        wall, poster = where(panel, (139, 0, 0)), where(panel, class_colour(0))
        assert set(wall[:, 0] // zoom) == {240 // zoom - 41}
        assert poster[:, 1].max() < 240 <= wall[:, 1].min()
        arrow = where(panel, (0, 0, 139))
        assert arrow.mean(axis=0) == pytest.approx((240, 240), abs=3)
        assert np.count_nonzero(arrow[:, 0] < 236) < np.count_nonzero(arrow[:, 0] > 242)
    assert len(where(pixels[480:], class_colour(0))) > 100


@pytest.mark.parametrize("size", [0.05, 7, 40])
def test_any_size_of_map_and_any_name_can_be_drawn(size):
    names = ("椅子", "two\nlines", "x" * 500)
    settings = SemanticSettings(class_names=names, global_size=size, local_size=min(size, 5))
    pixels = np.asarray(semantic_image(SemanticMap(settings)))
    assert all(len(where(pixels, class_colour(index))) > 100 for index in range(3))


def test_classes_have_colours_of_their_own():
    reserved = {(255, 255, 255), (173, 216, 230), (139, 0, 0), (0, 0, 139), (255, 0, 0)}
    assert len({class_colour(index) for index in range(150)} - reserved) == 150
