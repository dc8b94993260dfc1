import math

import numpy as np
import pytest
from scipy.optimize import least_squares

from benchmarks.g2o import OPTIMA, read_graph
from wayfield.geometry import Pose2D
from wayfield.slam.motion import Motion, variances
from wayfield.slam.pose_graph import Edge, optimize

SIDE = Pose2D(1.0, 0.0, math.tau / 12)


def ring(seed=0):
    """Twelve noisy steps round a circle, and their first guess."""
    noise = np.random.default_rng(seed).normal(0, 0.03, (12, 3))
    weight = np.array([[900.0, 100, 0], [100, 400, 50], [0, 50, 1000]])
    edges = [Edge(i, (i + 1) % 12, Pose2D(*(SIDE + noise[i])), weight) for i in range(12)]
    poses = [Pose2D(3, 4, 1)]
    for edge in edges[:-1]:
        poses.append(poses[-1] @ edge.motion)
    return np.array(poses), edges


def test_the_optimum_is_that_of_plain_least_squares_and_the_first_pose_stays():
    poses, edges = ring()

    def errors(free):
        nodes = [Pose2D(*row) for row in np.vstack((poses[:1], free.reshape(-1, 3)))]
        offs = [e.motion.inverse() @ (nodes[e.start].inverse() @ nodes[e.end]) for e in edges]
        return (np.array(offs) @ np.linalg.cholesky(edges[0].information)).ravel()

    plain, found = least_squares(errors, poses[1:].ravel()), optimize(poses, edges, tolerance=1e-9)
    np.testing.assert_array_equal(found.poses[0, :2], (3, 4))
    np.testing.assert_allclose(found.poses[1:, :2], plain.x.reshape(-1, 3)[:, :2], atol=1e-4)
    assert found.chi2.sum() == pytest.approx(2 * plain.cost)


def test_a_false_loop_hardly_bends_a_robust_graph():
    poses, edges = ring()
    right = optimize(poses, edges).poses
    edges.append(Edge(0, 6, Pose2D(), edges[0].information, is_loop=True))
    assert abs(optimize(right, edges).poses - right)[:, :2].max() > 1
    assert abs(optimize(right, edges, robust_chi2=12).poses - right)[:, :2].max() < 0.1


@pytest.mark.parametrize("name", ["intel", "CSAIL", "manhattan"])
def test_public_graphs_reach_their_known_optimum(data, name):
    optimum = optimize(*read_graph(data / f"slam/graphs/{name}.g2o.gz"), tolerance=1e-7)
    assert optimum.chi2.sum() == pytest.approx(OPTIMA[name], rel=1e-3)


def test_covariances_compound_as_samples_do():
    first = Motion(Pose2D(1, 0.5, 0.7), variances(0.01, 0.02))
    second = Motion(Pose2D(3, -1, -2), np.diag([1e-4, 9e-4, 1e-4]))
    random, both = np.random.default_rng(0), (first @ second).inverse()

    def sample(motion):
        return motion.pose @ Pose2D(*random.normal(0, np.sqrt(np.diag(motion.covariance))))

    offs = [both.pose.inverse() @ (sample(first) @ sample(second)).inverse() for _ in range(4000)]
    np.testing.assert_allclose(np.cov(np.transpose(offs)), both.covariance, rtol=0.1, atol=1e-4)
