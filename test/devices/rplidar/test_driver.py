import os
import select
import socket
import threading
from contextlib import ExitStack, suppress

import numpy as np
import pytest
import serial

from support.rplidar import room, wall_gaps
from support.waiting import until
from wayfield.devices.rplidar.driver import Driver, DriverSettings
from wayfield.errors import SettingsError
from wayfield.geometry import Pose2D
from wayfield.sim.rplidar import SimulatedRplidar
from wayfield.sim.rplidar_models import MODELS


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


def plug(stack, model="C1"):
    return stack.enter_context(SimulatedRplidar(room(), lambda _: Pose2D(), model))


def drive(stack, lidar, **settings):
    given = {"serial_port": lidar.port, "serial_baudrate": lidar.baudrate} | settings
    driver = Driver(DriverSettings(**given))
    driver.start()
    stack.callback(driver.close)
    return driver


def next_scan(driver):
    return until(lambda: list(driver.take()))[-1].scan


def assert_shows_the_room(scan):
    x, y = scan.points().T
    assert len(x) > 0.97 * len(scan.ranges)
    assert wall_gaps(np.arctan2(y, x), np.hypot(x, y)).max() < 0.05


@pytest.mark.parametrize(
    ("model", "asked", "mode"),
    [
        ("C1", "", "DenseBoost"),
        ("A1", "express", "Express"),
        ("A2M8", "Standard", "Standard"),
        ("A2M12", "Boost", "Boost"),
        ("A3", "", "Sensitivity"),
        ("S1", "", "DenseBoost"),
        ("S2", "Standard", "Standard"),
        ("S3", "DenseBoost", "DenseBoost"),
    ],
)
def test_every_model_shows_the_room(stack, model, asked, mode):
    driver = drive(stack, plug(stack, model), scan_mode=asked)
    assert_shows_the_room(next_scan(driver))
    assert driver.facts["model"].startswith(model)
    assert driver.facts["scan mode"] == mode


@pytest.mark.parametrize(("firmware", "mode"), [((1, 20), "Express"), ((1, 15), "Standard")])
def test_firmware_too_old_to_list_its_modes_is_driven_as_the_sdk_does(stack, firmware, mode):
    lidar = plug(stack, MODELS["A1"]._replace(firmware=firmware))
    driver = drive(stack, lidar, scan_mode="")
    assert_shows_the_room(next_scan(driver))
    assert lidar.requests[-1] == ((0x82, bytes(5)) if mode == "Express" else (0x20, b""))


def test_scan_frequency_sets_the_speed_of_the_s_series(stack):
    driver = drive(stack, lidar := plug(stack, "S2"), scan_frequency=15.0)
    assert_shows_the_room(next_scan(driver))
    assert (0xA8, (900).to_bytes(2, "little")) in list(lidar.requests)


def test_an_unknown_scan_mode_lists_those_that_the_device_has(stack):
    driver = drive(stack, plug(stack), scan_mode="Boost")
    assert until(lambda: driver.problem).endswith("'Boost': it has 'Standard', 'DenseBoost'")


def test_health_that_stays_bad_is_reported_with_its_code_until_it_mends(stack):
    lidar = plug(stack)
    lidar.bad_resets = 2
    driver = drive(stack, lidar)
    assert "error 0x8001, even after a reset" in until(lambda: driver.problem)
    assert_shows_the_room(next_scan(driver))
    assert driver.problem == ""


def test_a_port_full_of_something_else_is_told_from_a_silent_one(stack):
    ours, theirs = os.openpty()
    stack.callback(os.close, ours)
    stack.callback(os.close, theirs)
    driver = Driver(DriverSettings(serial_port=os.ttyname(theirs)))
    driver.start()
    stack.callback(driver.close)
    assert "sends bytes, but no RPLIDAR's" in until(
        lambda: os.write(ours, b"$GP") and driver.problem
    )


def test_a_noisy_line_costs_bytes_and_not_the_connection(stack):
    driver = drive(stack, lidar := plug(stack))
    next_scan(driver)
    asked, lidar.damage = len(lidar.requests), 0.002
    until(lambda: driver.lost_bytes > 500)
    lidar.damage = 0
    until(lambda: np.isfinite(next_scan(driver).ranges).all())
    assert len(lidar.requests) == asked


def test_a_lidar_behind_a_tcp_bridge_is_read(stack):
    lidar = plug(stack, "S1")
    listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
    listener.settimeout(30)

    def bridge():
        with listener.accept()[0] as client, serial.Serial(lidar.port, 256000, timeout=0) as line:
            while True:
                if client in select.select([client, line], [], [])[0]:
                    try:
                        request = client.recv(4096)
                    except ConnectionError:
                        request = b""
                    if not line.write(request):
                        return
                with suppress(ConnectionError):
                    client.sendall(line.read(4096))

    thread = threading.Thread(target=bridge, daemon=True)
    thread.start()
    port = listener.getsockname()[1]
    driver = drive(stack, lidar, channel_type="tcp", tcp_ip="127.0.0.1", tcp_port=port)
    assert_shows_the_room(next_scan(driver))
    driver.close()
    thread.join(30)
    until(lambda: not lidar.turning)


@pytest.mark.parametrize(("kind", "named"), [("udp", "not 'udp'"), ("tcp", "tcp_ip must")])
def test_udp_and_tcp_without_an_address_are_refused_by_name(kind, named):
    with pytest.raises(SettingsError, match=named):
        DriverSettings(channel_type=kind)
