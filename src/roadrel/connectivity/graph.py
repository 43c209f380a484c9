"""A graph whose links fail independently."""

from dataclasses import dataclass

import numpy as np

from roadrel.arrays import Bools, Floats, Ints
from roadrel.jit import compiled


@dataclass(frozen=True)
class Graph:
    """Link `i` joins nodes `u[i]` and `v[i]` with probability `r[i]`; `terminal` flags nodes."""

    u: Ints
    v: Ints
    r: Floats
    terminal: Bools

    def pieces(self) -> Ints:
        """Give each node the lowest node of its piece, with every link open."""
        # Copies are writable and contiguous, so that one compiled form serves every caller.
        return _label_pieces(len(self.terminal), self.u.copy(), self.v.copy())

    def keeping(self, links: Bools) -> "Graph":
        return Graph(self.u[links], self.v[links], self.r[links], self.terminal)


def reached_from(graph: Graph, start: int, directed: bool) -> Bools:
    """Flag the nodes that `start` reaches with every link open."""
    if not directed:
        piece = graph.pieces()
        return piece == piece[start]
    return reached_along(len(graph.terminal), graph.u, graph.v, start)


def reached_along(nodes: int, tail: Ints, head: Ints, start: int) -> Bools:
    # At the top, this would slow the start of every command on two-way links.
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    matrix = csr_array(
        (np.ones(len(tail)), (tail.astype(np.int32), head.astype(np.int32))), (nodes, nodes)
    )
    reached = np.zeros(nodes, bool)
    reached[breadth_first_order(matrix, start, return_predecessors=False)] = True
    return reached


def glue_pieces(graph: Graph) -> tuple[Graph, int]:
    """Merge one terminal of each piece into a single node, and count those pieces.

    The glued graph holds together exactly when each piece holds together by itself.
    """
    terminals = np.flatnonzero(graph.terminal)
    _, first = np.unique(graph.pieces()[terminals], return_index=True)
    glued = terminals[first]
    node = np.arange(len(graph.terminal))
    node[glued] = glued[:1]
    terminal = graph.terminal.copy()
    terminal[glued[1:]] = False
    return Graph(node[graph.u], node[graph.v], graph.r, terminal), len(glued)


@compiled
def _label_pieces(nodes: int, u: Ints, v: Ints) -> Ints:
    # A node's parent is never a higher node, so one rising pass flattens the forest.
    parent = np.arange(nodes)
    for link in range(len(u)):
        a, b = u[link], v[link]
        while parent[a] != a:
            parent[a] = parent[parent[a]]
            a = parent[a]
        while parent[b] != b:
            parent[b] = parent[parent[b]]
            b = parent[b]
        parent[max(a, b)] = min(a, b)
    for node in range(nodes):
        parent[node] = parent[parent[node]]
    return parent
