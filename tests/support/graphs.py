import networkx as nx
import numpy as np
import pandas as pd
from hypothesis import strategies as st

from roadrel.connectivity.graph import Graph

chances = st.sampled_from([0.0, 1.0, 0.5, 1 - 1e-7]) | st.floats(0.01, 0.99)


@st.composite
def small_graphs(draw):
    node = st.integers(0, draw(st.integers(1, 5)))
    links = draw(st.lists(st.tuples(node, node, chances), min_size=1, max_size=10))
    nodes = sorted({end for link in links for end in link[:2]})
    return links, draw(st.just(nodes) | st.lists(st.sampled_from(nodes), min_size=1, unique=True))


def frame(links):
    return pd.DataFrame(links, columns=["u", "v", "reliability"])


def arrays(links, terminals):
    u, v, r = (np.array(column) for column in zip(*links, strict=True))
    return Graph(u, v, r.astype(float), np.isin(np.arange(max(u.max(), v.max()) + 1), terminals))


def uniform(graph, r):
    nx.set_edge_attributes(graph, r, "reliability")
    return graph


def grid(size, r):
    """A square grid's links, with its nodes numbered from one corner to the opposite one."""
    return [
        (u, v, r) for u, v in nx.convert_node_labels_to_integers(nx.grid_2d_graph(size, size)).edges
    ]


def both_ways(links):
    return links + [(v, u, r) for u, v, r in links]


def road_graph(data, name):
    folder = data / "graphs"
    return pd.read_csv(folder / f"{name}.csv"), np.loadtxt(
        folder / f"{name}.terminals.txt", dtype=int
    ).tolist()
