"""Each check against a false loop, by itself."""

import numpy as np
import pytest

from support.slam import FURNISHED, assert_near, surfels_at
from support.worlds import room
from wayfield.geometry import Pose2D
from wayfield.slam.graph import Graph
from wayfield.slam.loop_closure import LoopFinder, locate
from wayfield.slam.motion import Motion, variances
from wayfield.slam.submap import Submap

# A long hall with a pillar every 2 m, so that one bay is like the next.
BAYS = room(60, 4, *((x, 0, x + 0.5, 0.6) for x in range(0, 60, 2)))
SURE = variances(0.02, 0.005)


def graph_of(world, places):
    graph = Graph()
    for place in places:
        node = graph.add_node(Submap((), surfels_at(world, place)), Pose2D(*place))
        if node:
            step = graph.pose(node - 1).inverse() @ graph.pose(node)
            graph.add_edge(node - 1, node, Motion(step, SURE))
    return graph


def proposals(world, places, truth, guess, metres):
    """What a finder says, three times, of a robot that has driven so far since it was there."""
    graph, finder, found = graph_of(world, places), LoopFinder(), []
    for seed in range(3):
        finder.advance(surfels_at(world, truth, seed + 1), Pose2D())
        along = np.full(len(places), float(metres))
        found.append(finder.near(graph, len(places) // 2, along, Pose2D(*guess)))
    return found


def test_the_further_a_loop_would_move_the_robot_the_more_submaps_must_agree():
    places, truth = [(x, 3, 0) for x in range(2, 9)], (5, 3, 0)
    for off, needed in ((0.1, 0), (0.6, 1), (1.5, 2)):
        found = proposals(FURNISHED, places, truth, (5 + off, 3, 0), 100)
        assert [tie is not None for tie in found] == [needed <= n for n in range(3)]
        assert_near(found[-1].match.pose, truth, 0.02, 0.005)


def test_no_loop_is_closed_where_the_drift_allows_two_like_places():
    places = [(x, 2, 0) for x in range(20, 41)]
    assert proposals(BAYS, places, (30, 2, 0), (31.2, 2, 0), 150) == [None] * 3
    assert proposals(BAYS, places, (30, 2, 0), (30.2, 2, 0), 20)[-1] is not None


def test_a_loop_that_the_rest_of_the_graph_contradicts_is_refused():
    graph = graph_of(FURNISHED, [(x, 3, 0) for x in range(1, 9)])
    before = graph.poses
    assert not graph.try_loop(0, 7, Motion(Pose2D(5.0), SURE))
    assert (graph.poses is before, len(graph.edges)) == (True, 7)
    assert graph.try_loop(0, 7, Motion(Pose2D(6.9), SURE))
    assert graph.poses[7, 0] == pytest.approx(7.91, abs=0.01)


def test_a_loop_that_the_optimum_disagrees_with_is_dropped():
    graph = graph_of(FURNISHED, [(x, 3, 0) for x in range(1, 9)])
    graph.add_edge(0, 7, Motion(Pose2D(5.0), SURE), is_loop=True)
    graph.optimize()
    assert len(graph.edges) == 7
    assert graph.poses[7] == pytest.approx((8, 3, 0), abs=0.01)


def test_a_view_is_located_only_where_it_has_no_twin():
    nodes, places = np.arange(3), [(2, 3, 0), (5, 3, 0), (7, 3, 0)]
    tie = locate(graph_of(FURNISHED, places), nodes, surfels_at(FURNISHED, (4, 4, 1), 1))
    assert_near(tie.match.pose, (4, 4, 1), 0.02, 0.005)
    bare = room(10, 6)
    assert locate(graph_of(bare, places), nodes, surfels_at(bare, (4, 4, 1), 1)) is None
