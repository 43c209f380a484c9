"""The traffic that two arcs have in common."""

import numpy as np

from roadrel.arrays import Floats, Ints
from roadrel.jit import compiled
from roadrel.traffic.bushes import Arcs, Bushes


@compiled
def flow_through_both(net: Arcs, bushes: Bushes, slot: Ints, size: int) -> Floats:
    """The flow that passes arc a and later arc b, at `[slot[a], slot[b]]`; a slot of -1 is skipped.

    An origin's trips through a node split over its arcs in proportion, whatever their past.
    """
    tail, head, both = net.tail, net.head, np.zeros((size, size))
    inflow, passed = np.zeros(len(net.through)), np.zeros(len(net.through))
    for o in range(len(bushes.origins)):
        used = np.flatnonzero(bushes.flow[o, : bushes.size[o]])
        arcs, flow = bushes.arcs[o][used], bushes.flow[o][used]
        inflow[:] = 0
        for k in range(len(arcs)):
            inflow[head[arcs[k]]] += flow[k]
        for first in range(len(arcs)):
            if slot[arcs[first]] < 0:
                continue
            passed[:] = 0
            passed[head[arcs[first]]] = flow[first]
            for k in range(first + 1, len(arcs)):
                a = arcs[k]
                if passed[tail[a]] > 0:
                    part = flow[k] * passed[tail[a]] / inflow[tail[a]]
                    passed[head[a]] += part
                    if slot[a] >= 0:
                        both[slot[arcs[first]], slot[a]] += part
    return both
