import numpy as np

from roadrel.network.graphs import cost_matrix


def test_the_first_of_the_cheapest_parallel_arcs_is_kept_and_an_unknown_cost_comes_last():
    random = np.random.default_rng(0)
    for count in (0, 1, 5, 50, 500):
        tail, head = random.integers(6, size=(2, count))
        cost = random.choice([0, 1, 2, np.inf, np.nan], count)
        expected = {}
        for arc in np.argsort(cost, kind="stable"):
            expected.setdefault((tail[arc], head[arc]), arc)
        kept = cost_matrix(6, tail, head, cost)[1]
        assert kept.tolist() == [expected[pair] for pair in sorted(expected)]
