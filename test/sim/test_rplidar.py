"""Drivers that others wrote read the simulated lidar, so it shares no mistake with Wayfield's."""

import json
import os
import subprocess
import sys
from contextlib import suppress
from itertools import islice

import numpy as np
import pytest

from support.rplidar import room, wall_gaps
from wayfield.geometry import Pose2D
from wayfield.sim.rplidar import SimulatedRplidar

# In a process of its own, since the SDK holds the GIL while it waits for the simulated device.
READ_WITH_THE_SDK = """
import json, sys, pyrplidarsdk
driver = pyrplidarsdk.RplidarDriver(port=sys.argv[1], baudrate=int(sys.argv[2]))

def patiently(ask):
    # The SDK gives up after a fixed time, which a busy machine can exceed.
    return next(filter(None, (ask() for _ in range(20))))

patiently(driver.connect)
assert patiently(driver.get_health).status == 0
model = patiently(driver.get_device_info).model
patiently(driver.start_scan)
scans = [patiently(driver.get_scan_data) for _ in range(3)]
driver.stop_scan()
driver.disconnect()
print(json.dumps([model, *scans[-1]]))
"""


class PatientRplidar(SimulatedRplidar):
    """Keeps what the terminal has no room for, so that a busy machine loses no byte of a turn."""

    unsent = b""

    def _step(self, received, now):
        self.unsent += super()._step(received, now)
        with suppress(BlockingIOError):
            self.unsent = self.unsent[os.write(self._ends[0], self.unsent) :]
        return b""


@pytest.mark.parametrize(
    ("model", "number", "mode"), [("C1", 0x41, 0), ("A1", 0x18, 1), ("A3", 0x31, 3)]
)
def test_pyrplidar_sees_the_room(model, number, mode):
    pyrplidar = pytest.importorskip("pyrplidar")
    with PatientRplidar(room(), lambda _: Pose2D(), model) as lidar:
        driver = pyrplidar.PyRPlidar()
        driver.connect(lidar.port, lidar.baudrate, timeout=30)
        assert (driver.get_info().model, driver.get_health().status) == (number, 0)
        assert driver.get_scan_modes()[0].name == "Standard"
        # Its own set_motor_pwm touches DTR, which a pseudo-terminal lacks.
        driver.send_command(pyrplidar.RPLIDAR_CMD_SET_MOTOR_PWM, (660).to_bytes(2, "little"))
        samples = driver.start_scan_express(mode) if mode else driver.start_scan()
        found = [(s.angle, s.distance, s.start_flag) for s in islice(samples(), 3300)]
        driver.disconnect()
    angles, distances, starts = np.array(found).T
    assert starts.sum() == pytest.approx(3300 * lidar.model.modes[mode].sample_time * 10, abs=1)
    assert (distances > 0).mean() > 0.99
    assert wall_gaps(np.pi - np.radians(angles), distances / 1000)[distances > 0].max() < 0.01


@pytest.mark.parametrize("model", ["C1", "A3", "S2", "S3"])
def test_slamtecs_own_sdk_sees_the_room(model):
    pytest.importorskip("pyrplidarsdk")
    with PatientRplidar(room(), lambda _: Pose2D(), model) as lidar:
        command = [sys.executable, "-c", READ_WITH_THE_SDK, lidar.port, str(lidar.baudrate)]
        result = subprocess.run(command, capture_output=True, text=True, timeout=300, check=True)
    number, angles, ranges, _ = json.loads(result.stdout.splitlines()[-1])
    assert number == lidar.model.number
    assert len(ranges) == pytest.approx(0.1 / lidar.model.modes[-1].sample_time, rel=0.02)
    assert wall_gaps(np.pi - np.array(angles), np.array(ranges)).max() < 0.01
