"""Find the robot on a saved map, and drive it to goals."""

from wayfield.bringup.arguments import ROBOT, SIM, Argument
from wayfield.formats import save_map
from wayfield.ros.bringup import Bringup
from wayfield.ros.messages.map_urls import map_path
from wayfield.sim import generate_building


def share_one_world(parameters, folder):
    """A simulated robot drives in the map that is served, or both get a generated building."""
    if "simulator" not in parameters:
        return
    server, simulator = parameters["mrpt_map_server"], parameters["simulator"]
    if not server.get("map_file") and not simulator.get("world"):
        server["map_file"] = str(folder / "building.yaml")
        save_map(generate_building(), server["map_file"])
    server["map_file"] = server.get("map_file") or simulator["world"]
    simulator["world"] = simulator.get("world") or map_path(str(server["map_file"]))


BRINGUP = Bringup(
    use="navigate",
    nodes=(
        "mrpt_map_server",
        "lidar_localizer",
        "occupancy_grid_transform",
        "global_planner",
        "path_follower",
    ),
    view="navigate.rviz",
    arguments=(
        SIM,
        Argument("map", "The map file, MRPT or map_server", sets=("mrpt_map_server.map_file",)),
        *ROBOT,
    ),
    prepare=share_one_world,
)


def generate_launch_description():
    return BRINGUP.launch_description()
