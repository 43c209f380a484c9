"""What the routes of an assignment pass."""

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


@compiled
def sums_along(net: Arcs, bushes: Bushes, value: Floats) -> Floats:
    """For each pair of zones, the mean sum of `value` over the arcs that its trips take."""
    sums = np.zeros((len(bushes.origins), len(bushes.destinations)))
    for o in range(len(bushes.origins)):
        inflow, total = np.zeros(len(net.through)), np.zeros(len(net.through))
        for k in range(bushes.size[o]):
            a, flow = bushes.arcs[o, k], bushes.flow[o, k]
            behind = total[net.tail[a]] / inflow[net.tail[a]] if inflow[net.tail[a]] > 0 else 0.0
            inflow[net.head[a]] += flow
            total[net.head[a]] += flow * (behind + value[a])
        for d, node in enumerate(bushes.destinations):
            sums[o, d] = total[node] / inflow[node] if inflow[node] > 0 else 0.0
    return sums
