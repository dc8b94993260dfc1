"""The choice of a world, and a robot's place in it."""

from dataclasses import dataclass

from wayfield.formats import load_map
from wayfield.geometry import Pose2D
from wayfield.settings import Settings, setting
from wayfield.sim.building import generate_building
from wayfield.sim.robot import Robot
from wayfield.sim.world import World


@dataclass(frozen=True, kw_only=True)
class SceneSettings(Settings):
    """The world, and the robot in it."""

    world: str = setting("", "A map file to drive in; when empty, a generated world")
    seed: int = setting(0, "Chooses the generated world and the noise", at_least=0)
    start: tuple[float, ...] = setting(
        (),
        "The x, y and optional yaw to start at; when empty, an open spot",
        unit="m, rad",
        lengths=(0, 2, 3),
    )
    robot_radius: float = setting(0.2, "The robot's radius", unit="m", at_least=0.01, at_most=5)
    base_frame: str = setting("base_link", "The robot's frame")


def place_robot(scene: SceneSettings) -> Robot:
    """Load or generate the world, and stand a robot in it."""
    world = World(load_map(scene.world) if scene.world else generate_building(scene.seed))
    start = world.open_spot() if scene.world and not scene.start else Pose2D(*scene.start)
    return Robot(world, start, scene.robot_radius)
