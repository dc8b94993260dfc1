from support.rplidar import room
from support.waiting import until
from wayfield.devices.esp.link import Link, LinkSettings
from wayfield.geometry import Pose2D
from wayfield.sim import Robot
from wayfield.sim.controller import SimulatedController


class HardOfHearing(SimulatedController):
    """Loses all that it gets for 0.05 s after the first byte, once `lossy` is set."""

    lossy, deaf_until = False, 0.0

    def _step(self, received, now):
        if self.lossy and received:
            self.lossy, self.deaf_until = False, now + 0.05
        return super()._step(received if now > self.deaf_until else b"", now)


def test_a_stop_that_is_lost_on_closing_is_sent_again():
    with HardOfHearing(Robot(room((-5, 45, -5, 45)), Pose2D(0, 0, 1.57))) as controller:
        link = Link(LinkSettings(serial_port=controller.port))
        link.start()
        until(lambda: link.follow([(0, 0), (0, 40)]) or controller.robot.speed > 0.4)
        controller.lossy = True
        link.close()
        assert until(lambda: controller.robot.speed == 0, timeout=5)
