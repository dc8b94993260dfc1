import numpy as np
import pytest

from support.rplidar import oval, stream
from wayfield.devices.rplidar import Answer, Decoder, Turn
from wayfield.devices.rplidar.layout import Layout, LayoutSettings
from wayfield.devices.rplidar.protocol import Mode

MODE = Mode(0, "Standard", Answer.STANDARD, 1 / 5000, 12.0)


def arranged(samples=500, measure=oval, **settings):
    layout = Layout(LayoutSettings(**settings), MODE, 10.0)
    decoder = Decoder(MODE.answer, MODE.sample_time, layout.cut)
    return layout.arrange(decoder.feed(stream(MODE.answer, 3, samples, measure))[0])


def degrees(scan):
    return np.degrees(scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges)))


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize("flip", [False, True])
@pytest.mark.parametrize("compensate", [False, True])
def test_each_beam_has_the_range_and_the_time_of_its_device_angle(inverted, flip, compensate):
    scan, _ = arranged(inverted=inverted, flip_x_axis=flip, angle_compensate=compensate)
    bearings = degrees(scan) + 180 * flip
    device = bearings + 180 if inverted else 180 - bearings
    assert len(scan.ranges) == (720 if compensate else 500)
    assert abs(scan.ranges - oval(device) / 1000).max() < 0.015
    times = scan.stamp + scan.time_increment * np.arange(len(scan.ranges))
    assert abs((200.1 + 3600 * times - device + 180) % 360 - 180).max() < 0.05


def test_max_points_keeps_evenly_spaced_beams_at_their_true_angles():
    scan, intensities = arranged(max_points=100)
    np.testing.assert_allclose(degrees(scan), np.arange(-180, 180, 3.6), atol=1e-9)
    assert abs(scan.ranges - oval(180 - degrees(scan)) / 1000).max() < 0.015
    assert intensities.tolist() == [47] * 100
    assert len(arranged(max_points=5000)[0].ranges) == 720


def test_failed_samples_are_infinite_and_not_filled_from_their_neighbours():
    scan, intensities = arranged(measure=lambda t: np.where(abs(t % 360 - 90) < 10, 0, 2000))
    gaps = degrees(scan)[np.isposinf(scan.ranges)]
    # A sample reaches 0.54°, and the next beam is up to 0.5° beyond.
    assert (gaps.min(), gaps.max()) == pytest.approx((80, 100), abs=1.04)
    assert (np.isposinf(scan.ranges) == (intensities == 0)).all()


@pytest.mark.parametrize("angles", [[10.0], [10.0, 10.0], [20.0, 10.0]])
def test_the_scraps_of_a_turn_still_make_a_valid_scan(angles):
    ones = np.ones(len(angles))
    turn = Turn(np.array(angles), 1000 * ones, ones.astype(np.uint8), ones.cumsum() / 5000)
    scan, _ = Layout(LayoutSettings(), MODE, 10.0).arrange(turn)
    assert 1 <= np.isfinite(scan.ranges).sum() <= 4
    assert scan.time_increment < 0


@pytest.mark.parametrize("inverted", [False, True])
def test_in_the_order_of_time_each_beam_keeps_its_bearing_its_moment_and_its_intensity(inverted):
    def beams(scan, intensities):
        times = scan.stamp + scan.time_increment * np.arange(len(scan.ranges))
        return np.column_stack((times, degrees(scan), scan.ranges, intensities))

    def measure(angles):
        return np.where(angles % 360 < 40, 0, oval(angles))

    plain = beams(*arranged(measure=measure, inverted=inverted))
    ordered = beams(*arranged(measure=measure, inverted=inverted, time_ordered=True))
    assert (np.diff(ordered[:, 0]) > 0).all()
    np.testing.assert_allclose(ordered, plain[np.argsort(plain[:, 0])], atol=1e-9)
