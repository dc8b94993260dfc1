"""The SLAM session that hours of exploring would leave, made in seconds from true poses."""

import numpy as np

from wayfield.costmap import InflationSettings, inflate
from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.scans.mounted import MountedScan
from wayfield.sim import Lidar, LidarSettings, World
from wayfield.slam.graph import Graph
from wayfield.slam.motion import Motion, variances
from wayfield.slam.session import Session
from wayfield.slam.submap import Keyframe, Submap

# Metres between nodes, and a node's keyframes.
SPACING = 1.7
VIEWS = [Pose2D(yaw=turn) for turn in (0.3, 0.2, 0.1, 0.0)]


def surveyed(building: Grid, east: float) -> Session:
    """Nodes on all the floor up to x = `east`, each tied to the two nearest before it."""
    step = round(SPACING / building.resolution)
    floor = inflate(building, InflationSettings.for_robot(0.2)).cells[::step, ::step] < 99
    places = building.centres(step * np.argwhere(floor)[:, ::-1])
    lidar, graph = Lidar(World(building), LidarSettings(beams=360)), Graph()
    for x, y in places[places[:, 0] <= east].tolist():
        pose, stamp = Pose2D(x, y), float(len(graph.submaps))
        frames = [Keyframe(MountedScan(lidar.scan(pose @ view, stamp)), view) for view in VIEWS]
        nearest = np.argsort(np.hypot(*(graph.poses[:, :2] - (x, y)).T))[:2].tolist()
        node = graph.add_node(Submap.of(frames), pose)
        for other in nearest:
            motion = Motion(graph.pose(other).inverse() @ pose, variances(0.015, 0.004))
            graph.add_edge(other, node, motion, is_loop=other != nearest[0])
    return Session(graph, Pose2D())
