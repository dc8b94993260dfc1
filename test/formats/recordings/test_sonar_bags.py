from dataclasses import replace

import numpy as np
import pytest

from support.bag_files import KINDS
from support.sonar import (
    DRIVER_MESSAGES,
    driver_bag,
    echo,
    oculus_message,
    point_cloud,
    projected_image,
    sonar_echo,
)
from wayfield.errors import FileError, InputError
from wayfield.formats.messages.sonar import INPUTS
from wayfield.formats.recordings.bags import Bag
from wayfield.formats.recordings.sonar_bags import BagPings, SonarBagSettings
from wayfield.voxels import BeamSettings, RamBackend

AHEAD, LEFT = 5.95 * np.cos(0.3), 5.95 * np.sin(0.3)


def mapped(bag, folder, *messages, **settings):
    """The occupied voxels, with the frame `sonar` and the robot at x = 100."""
    bag.tf("odom", "base_link", 1, x=100)
    bag.tf("base_link", "sonar", 1)
    bag.records += [("/ping", message) for message in messages]
    backend = RamBackend()
    with Bag(bag.write(folder)) as opened:
        for measurement, pose in BagPings(opened, SonarBagSettings(**settings)):
            measurement.insert(backend, pose, BeamSettings(detector="cfar", max_range=33))
    return backend.get_occupied_voxels()[:, :3] - (100, 0, 0)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", DRIVER_MESSAGES)
def test_an_echo_lands_at_the_range_bearing_and_axes_of_its_message(tmp_path, name, kind):
    bag = driver_bag(kind)
    voxels = mapped(bag, tmp_path, DRIVER_MESSAGES[name](bag, echo(beam=0)))
    expected = (0, -LEFT, AHEAD) if name == "ProjectedSonarImage" else (AHEAD, LEFT, 0)
    assert voxels.mean(axis=0) == pytest.approx(expected, abs=0.08)


def test_a_mount_has_x_ahead_and_the_aperture_is_the_messages(tmp_path):
    bag = driver_bag()
    voxels = mapped(bag, tmp_path, projected_image(bag, echo(beam=0)), sensor_mount=(0,) * 6)
    assert voxels.mean(axis=0) == pytest.approx((AHEAD, LEFT, 0), abs=0.08)
    assert np.ptp(voxels[:, 2]) == pytest.approx(6 * 0.1, abs=0.06)


def test_a_simulators_beams_in_the_xy_plane_are_taken_as_they_point(tmp_path):
    bag, directions = driver_bag(), [(np.cos(b), np.sin(b), 0) for b in np.linspace(-0.3, 0.3, 16)]
    voxels = mapped(bag, tmp_path, projected_image(bag, echo(beam=0), directions=directions))
    assert voxels.mean(axis=0) == pytest.approx((AHEAD, -LEFT, 0), abs=0.08)


def test_uneven_ranges_are_kept(tmp_path):
    bag, ranges = driver_bag(), np.geomspace(1, 12, 100)
    voxels = mapped(bag, tmp_path, projected_image(bag, echo(), ranges=ranges))
    assert np.median(np.linalg.norm(voxels, axis=1)) == pytest.approx(ranges[59], abs=0.08)


@pytest.mark.parametrize(
    ("dtype", "image"),
    [
        (1, (echo() // 2).astype("i1")),
        (2, (echo() * np.uint16(256)).astype(">u2")),
        (4, echo().astype("<u4") * 1000),
        (8, (echo() / 1e6).astype(">f4")),
        (9, np.where(echo() > 100, -20.0, -60.0)),
        (9, np.where(echo() > 100, 1.0, np.nan)),
    ],
)
def test_samples_of_any_type_and_byte_order_show_their_echo(tmp_path, dtype, image):
    bag = driver_bag()
    voxels = mapped(bag, tmp_path, projected_image(bag, image, dtype=dtype))
    assert np.linalg.norm(voxels, axis=1) == pytest.approx(6, abs=0.15)
    assert len(voxels)


def test_the_oculus_message_may_hold_the_image_alone():
    ping = INPUTS["OculusPing"].decode(oculus_message(driver_bag(), echo(beam=0), whole=False))
    np.testing.assert_array_equal(ping.image, echo(beam=0))
    assert ping.geometry["bearings"][0] == pytest.approx(0.3, abs=1e-3)


def test_the_ros_1_ping360_driver_sends_gradians(tmp_path):
    bag = driver_bag("ros1")
    voxels = mapped(bag, tmp_path, sonar_echo(bag, echo(), angle=300.0))
    assert voxels.mean(axis=0) == pytest.approx((0, -6, 0), abs=0.1)


@pytest.mark.parametrize(("kind", "rows"), [("<f4", 1), (">f8", 2)])
def test_a_cloud_is_read_by_its_fields(tmp_path, kind, rows):
    bag, points = driver_bag(), [(-2.025, 0.525, 3.025), (1.025, 2.025, -0.525)]
    cloud = point_cloud(bag, [*points, (np.nan, 0, 0), (0, 0, 0)], kind, rows)
    np.testing.assert_allclose(mapped(bag, tmp_path, cloud), points, atol=1e-6)


def test_a_drivers_message_is_preferred_to_the_picture_beside_it(tmp_path):
    bag, pixels = driver_bag(), np.zeros(4, np.uint8)
    picture = bag.new("sensor_msgs/Image", bag.header("sonar", 1), 2, 2, "mono8", 0, 2, pixels)
    bag.records += [("/image", picture), ("/ping", oculus_message(bag, echo()))]
    bag.records += [(topic, point_cloud(bag, [(1, 1, 1)])) for topic in ("/a", "/b")]
    with Bag(bag.write(tmp_path)) as opened:
        assert BagPings(opened, SonarBagSettings()).topic == "/ping"
        assert BagPings(opened, SonarBagSettings(image_topic="b")).topic == "/b"
        with pytest.raises(
            FileError, match="several PointCloud2 topics: choose with --image-topic"
        ):
            BagPings(opened, SonarBagSettings(), "PointCloud2")


BAG = driver_bag()
IMAGE, CLOUD = projected_image(BAG, echo()), point_cloud(BAG, [(1, 2, 3)])


@pytest.mark.parametrize(
    ("name", "message", "cause"),
    [
        ("ProjectedSonarImage", replace(IMAGE, ranges=IMAGE.ranges[1:]), "holds 1,280 bytes"),
        ("ProjectedSonarImage", replace(IMAGE, ranges=IMAGE.ranges[::-1]), "rise all the way"),
        ("ProjectedSonarImage", replace(IMAGE, ranges=np.zeros(600_000)), "8,000,000"),
        ("ProjectedSonarImage", replace(IMAGE, beam_directions=[]), "80 × 0"),
        ("ProjectedSonarImage", projected_image(BAG, echo(), dtype=10), "dtype is 10"),
        ("ProjectedSonarImage", projected_image(BAG, echo(), directions=[(1, 1, 1)] * 16), "flat"),
        (
            "ProjectedSonarImage",
            projected_image(BAG, echo(), directions=[(0, 0, 1)] * 16),
            "bearings",
        ),
        ("OculusPing", replace(oculus_message(BAG, echo(), whole=False), sample_size=3), "3 bytes"),
        ("SonarEcho", sonar_echo(BAG, echo(), angle=np.nan), "angle is nan"),
        ("SonarEcho", replace(sonar_echo(BAG, echo()), range=0), "max_range"),
        ("PointCloud2", replace(CLOUD, width=2), "holds 17 bytes"),
        ("PointCloud2", replace(CLOUD, width=4_000_001), "4,000,000"),
        ("PointCloud2", replace(CLOUD, point_step=12), "outside its point_step"),
        ("PointCloud2", replace(CLOUD, fields=CLOUD.fields[1:]), "no field z"),
    ],
)
def test_a_malformed_message_names_its_fault(name, message, cause):
    with pytest.raises(InputError, match=cause):
        INPUTS[name].decode(message).settings(BeamSettings())
