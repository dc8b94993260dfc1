import numpy as np
import pytest

from wayfield.scans._filter import EMPTY, FAR, NARROW, NEAR, UNPROVEN, Beams


@pytest.mark.parametrize("count", [1, 90, 300, 1500])
def test_misses_are_counted_as_a_plain_version_counts_them(count):
    random = np.random.default_rng(count)
    bins, kinds = random.integers(720, size=count, dtype=np.intp), np.empty(count, np.uint8)
    is_open, misses, returned_at = np.ones(720, np.uint8), np.zeros(720, np.uint8), np.zeros(720)
    beams = Beams(np.zeros((count, 2)), bins, kinds, is_open, misses, 1.0, True)
    plain_open, plain_misses, plain_at = is_open.copy(), misses.copy(), returned_at.copy()
    for step in range(30):
        kinds[:] = random.choice([EMPTY, FAR, NEAR, NEAR | NARROW, NEAR | UNPROVEN], count)
        heading, odometer, on_the_spot = random.integers(-360, 360), 0.1 * step, step % 2 == 0
        beams.count_misses(returned_at, heading, odometer, 0.45, on_the_spot, 8)

        world = (bins + heading) % 720
        missed = (kinds == EMPTY) | (on_the_spot & (kinds & (NARROW | UNPROVEN) > 0))
        missing = bins[missed & (odometer - plain_at[world] < 0.45)]
        plain_misses[missing] = np.minimum(plain_misses[missing] + 1, 8)
        plain_open[plain_misses == 8] = False
        half = min(360 // count, 2)
        plain_at[(world[kinds == FAR] + np.arange(-half, half + 1)[:, None]) % 720] = odometer
        np.testing.assert_array_equal(
            (is_open, misses, returned_at), (plain_open, plain_misses, plain_at)
        )
