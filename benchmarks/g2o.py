"""The public pose graphs, in g2o's text format, and their χ² at the optimum."""

import gzip
from pathlib import Path

import numpy as np

from wayfield.geometry import Pose2D
from wayfield.slam.pose_graph import Edge

OPTIMA = {
    "intel": 44.42,
    "CSAIL": 61.14,
    "MIT": 634.3,
    "manhattan": 3533.5,
    "city10000": 511.99,
    "ais2klinik": 172.65,
}


def read_graph(path: Path) -> tuple[np.ndarray, list[Edge]]:
    """The first guess and the edges. Poses that the file lacks follow from the odometry.

    `OPTIMA` take an edge's error along the axes of its start, so each information is turned to
    those of its end, where Wayfield takes it.
    """
    poses, edges = {0: Pose2D()}, []
    lines = gzip.decompress(path.read_bytes()).decode().splitlines()
    for kind, *words in filter(None, map(str.split, lines)):
        if kind == "VERTEX_SE2":
            poses[int(words[0])] = Pose2D(*map(float, words[1:]))
        elif kind == "EDGE_SE2":
            values, upper = list(map(float, words[2:])), np.zeros((3, 3))
            upper[np.triu_indices(3)] = values[3:]
            cos, sin = np.cos(values[2]), np.sin(values[2])
            turn = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
            information = turn.T @ (upper + np.triu(upper, 1).T) @ turn
            edges.append(Edge(int(words[0]), int(words[1]), Pose2D(*values[:3]), information))
    for edge in sorted(edges, key=lambda edge: edge.start):
        if edge.end == edge.start + 1:
            poses.setdefault(edge.end, poses[edge.start] @ edge.motion)
    return np.array([poses[node] for node in range(len(poses))]), edges
