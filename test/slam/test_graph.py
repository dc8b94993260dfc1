import numpy as np
from scipy.sparse.csgraph import dijkstra

from wayfield.slam import _graph


def test_distances_equal_scipys_in_any_order_of_the_edges():
    random = np.random.default_rng(0)
    for _ in range(20):
        lengths = random.uniform(0.1, 5, (40, 40)) * (random.random((40, 40)) < 0.04)
        links = random.permutation(np.column_stack((*lengths.nonzero(), lengths[lengths > 0])))
        distances = np.where(np.arange(40) == 7, 0.0, np.inf)
        _graph.shorten(links, distances)
        np.testing.assert_allclose(distances, dijkstra(lengths, directed=False, indices=7))
