"""The kernels of Dial's Algorithm B.

Each origin has a bush: an acyclic set of arcs that reaches every node it can and carries all its
trips. `arcs[: size]` lists a bush so that arcs into one node stand together, after every arc into
their tails; `flow[k]` is the origin's flow on `arcs[k]`.
"""

from typing import NamedTuple

import numpy as np

from roadrel.arrays import Bools, Floats, Int32s, Ints
from roadrel.jit import compiled


class Arcs(NamedTuple):
    """Arcs sorted by tail: those out of node n are `first_out[n]` up to `first_out[n + 1]`.

    An arc costs `fixed + scale * (volume / capacity) ** power`.
    """

    tail: Ints
    head: Ints
    first_out: Ints
    through: Bools
    fixed: Floats
    scale: Floats
    capacity: Floats
    power: Floats


class Load(NamedTuple):
    """Each arc's volume, its cost, and the cost's derivative."""

    volume: Floats
    cost: Floats
    slope: Floats


class Bushes(NamedTuple):
    """One row an origin. `trips[o, d]` go from the node `origins[o]` to `destinations[d]`."""

    origins: Ints
    destinations: Ints
    trips: Floats
    arcs: Int32s
    flow: Floats
    size: Ints


@compiled
def _delay(volume: float, scale: float, capacity: float, power: float) -> tuple[float, float]:
    if scale == 0 or power == 0:
        return scale, 0.0
    ratio = max(volume / capacity, 1e-12)
    rise = scale * (ratio * ratio * ratio if power == 4 else ratio ** (power - 1))
    return rise * max(volume, 0.0) / capacity, rise * power / capacity


@compiled
def total_load(net: Arcs, bushes: Bushes, load: Load) -> None:
    """Sum the bushes afresh, so that rounding does not build up, and price every arc."""
    volume, arcs, flow = load.volume, bushes.arcs, bushes.flow
    volume[:] = 0
    for o in range(len(bushes.origins)):
        for k in range(bushes.size[o]):
            volume[arcs[o, k]] += flow[o, k]
    for a in range(len(volume)):
        delay, load.slope[a] = _delay(volume[a], net.scale[a], net.capacity[a], net.power[a])
        load.cost[a] = net.fixed[a] + delay


@compiled
def _shortest_tree(net: Arcs, cost: Floats, origin: int) -> tuple[Floats, Ints]:
    """Dijkstra's costs and entering arcs, on a binary heap that keeps outdated entries."""
    head, first_out, through = net.head, net.first_out, net.through
    least, entering = np.full(len(through), np.inf), np.full(len(through), -1)
    keys, items = np.zeros(len(head) + 2), np.zeros(len(head) + 2, np.int64)
    least[origin], items[1], size = 0, origin, 1
    while size:
        reached, node = keys[1], items[1]
        key, item = keys[size], items[size]
        size -= 1
        slot = 1
        while 2 * slot <= size:
            child = 2 * slot + (2 * slot < size and keys[2 * slot + 1] < keys[2 * slot])
            if key <= keys[child]:
                break
            keys[slot], items[slot] = keys[child], items[child]
            slot = child
        keys[slot], items[slot] = key, item
        if reached > least[node] or not (through[node] or node == origin):
            continue
        for a in range(first_out[node], first_out[node + 1]):
            key = reached + cost[a]
            if key < least[head[a]]:
                least[head[a]], entering[head[a]] = key, a
                size += 1
                slot = size
                while slot > 1 and keys[slot // 2] > key:
                    keys[slot], items[slot] = keys[slot // 2], items[slot // 2]
                    slot //= 2
                keys[slot], items[slot] = key, head[a]
    return least, entering


@compiled
def least_costs(net: Arcs, cost: Floats, origins: Ints, destinations: Ints) -> Floats:
    """The cheapest route's cost for each pair; infinite where there is none."""
    costs = np.zeros((len(origins), len(destinations)))
    for o in range(len(origins)):
        least, _ = _shortest_tree(net, cost, origins[o])
        for d in range(len(destinations)):
            costs[o, d] = least[destinations[d]]
    return costs


@compiled
def plant(net: Arcs, bushes: Bushes, load: Load) -> None:
    """Start each bush as the tree of cheapest routes, with no flow."""
    for o in range(len(bushes.origins)):
        _, entering = _shortest_tree(net, load.cost, bushes.origins[o])
        member = np.zeros(len(net.head), np.bool_)
        for a in entering:
            if a >= 0:
                member[a] = True
        _store(net, bushes, o, member, np.zeros(len(net.head)))


@compiled
def _store(net: Arcs, bushes: Bushes, o: int, member: Bools, flow_on: Floats) -> None:
    """Write the arcs flagged in `member` into bush o, in topological order."""
    head, first_out, arcs, flow = net.head, net.first_out, bushes.arcs[o], bushes.flow[o]
    nodes = len(net.through)
    entering = np.zeros(nodes, np.int64)
    for a in range(len(head)):
        entering[head[a]] += member[a]
    waiting, slot, queue = entering.copy(), np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    queue[0], queued, size, done = bushes.origins[o], 1, 0, 0
    while done < queued:
        for a in range(first_out[queue[done]], first_out[queue[done] + 1]):
            if member[a]:
                waiting[head[a]] -= 1
                if waiting[head[a]] == 0:
                    queue[queued], slot[head[a]] = head[a], size
                    queued += 1
                    size += entering[head[a]]
        done += 1
    for a in range(len(head)):
        if member[a]:
            arcs[slot[head[a]]], flow[slot[head[a]]] = a, flow_on[a]
            slot[head[a]] += 1
    bushes.size[o] = size


@compiled
def spread_trips(net: Arcs, bushes: Bushes) -> None:
    """Load the trips, splitting each node's inflow as the bush now does.

    This is the warm start for new trips. It also restores conservation after rounding.
    """
    tail, head = net.tail, net.head
    for o in range(len(bushes.origins)):
        arcs, flow = bushes.arcs[o], bushes.flow[o]
        inflow, needed = np.zeros(len(net.through)), np.zeros(len(net.through))
        for d in range(len(bushes.destinations)):
            needed[bushes.destinations[d]] = bushes.trips[o, d]
        for k in range(bushes.size[o]):
            inflow[head[arcs[k]]] += flow[k]
        for k in range(bushes.size[o] - 1, -1, -1):
            node = head[arcs[k]]
            if inflow[node] > 0:
                flow[k] = needed[node] * (flow[k] / inflow[node])
            else:
                flow[k], needed[node] = needed[node], 0
            needed[tail[arcs[k]]] += flow[k]


@compiled
def _regrow(net: Arcs, bushes: Bushes, o: int, cost: Floats) -> None:
    """Drop unused arcs that are on no cheapest route, and add the arcs that are shortcuts.

    Along every arc of the bush the dearest cost from the origin never falls, and along an added arc
    it strictly rises, so no cycle can form, even among arcs that cost nothing.
    """
    tail, head, through = net.tail, net.head, net.through
    arcs, flow, origin = bushes.arcs[o], bushes.flow[o], bushes.origins[o]
    least, most = np.full(len(through), np.inf), np.full(len(through), -np.inf)
    cheapest = np.zeros(len(through), np.int64)
    least[origin] = most[origin] = 0
    for k in range(bushes.size[o]):
        a = arcs[k]
        if least[tail[a]] + cost[a] < least[head[a]]:
            least[head[a]], cheapest[head[a]] = least[tail[a]] + cost[a], k
    member, flow_on = np.zeros(len(head), np.bool_), np.zeros(len(head))
    for k in range(bushes.size[o]):
        a = arcs[k]
        if flow[k] > 0 or cheapest[head[a]] == k:
            member[a], flow_on[a] = True, flow[k]
            most[head[a]] = max(most[head[a]], most[tail[a]] + cost[a])
    for a in range(len(head)):
        passable = most[tail[a]] >= 0 and (through[tail[a]] or tail[a] == origin)
        if passable and most[tail[a]] + cost[a] < most[head[a]]:
            member[a] = True
    _store(net, bushes, o, member, flow_on)


@compiled
def _equilibrate(net: Arcs, bushes: Bushes, o: int, load: Load) -> float:
    """At each node move flow from the dearest used route to the cheapest, where the two part.

    Return the bush's excess cost before the moves.
    """
    tail, head, cost = net.tail, net.head, load.cost
    arcs, flow, size = bushes.arcs[o], bushes.flow[o], bushes.size[o]
    nodes = len(net.through)
    least, most = np.full(nodes, np.inf), np.full(nodes, -np.inf)
    cheap, dear = np.full(nodes, -1), np.full(nodes, -1)
    least[bushes.origins[o]] = most[bushes.origins[o]] = 0
    excess = 0.0
    for k in range(size):
        a = arcs[k]
        i, j = tail[a], head[a]
        if least[i] + cost[a] < least[j]:
            least[j], cheap[j] = least[i] + cost[a], k
        if flow[k] > 0 and most[i] + cost[a] > most[j]:
            most[j], dear[j] = most[i] + cost[a], k
    moves, signs = np.zeros(size, np.int64), np.zeros(size)
    for k in range(size - 1, -1, -1):
        j = head[arcs[k]]
        excess += flow[k] * (least[tail[arcs[k]]] + cost[arcs[k]] - least[j])
        if dear[j] != k or cheap[j] == k:
            continue
        # Walk both routes back to where they meet. Later nodes have later positions.
        moves[0], signs[0], moves[1], signs[1], count = cheap[j], 1, k, -1, 2
        x, y = tail[arcs[cheap[j]]], tail[arcs[k]]
        while x != y:
            if cheap[x] > cheap[y]:
                moves[count], signs[count] = cheap[x], 1
                x = tail[arcs[cheap[x]]]
            else:
                moves[count], signs[count] = dear[y], -1
                y = tail[arcs[dear[y]]]
            count += 1
        _shift(net, load, arcs, flow, moves[:count], signs)
    return excess


@compiled
def _shift(net: Arcs, load: Load, arcs: Int32s, flow: Floats, moves: Ints, signs: Floats) -> None:
    """Take a Newton step from the arcs signed -1 to those signed 1, and less if it overshoots."""
    volume, cost, slope = load.volume, load.cost, load.slope
    fixed, scale, capacity, power = net.fixed, net.scale, net.capacity, net.power
    saving, curvature, room = 0.0, 0.0, np.inf
    for m in range(len(moves)):
        saving -= signs[m] * cost[arcs[moves[m]]]
        curvature += slope[arcs[moves[m]]]
        if signs[m] < 0:
            room = min(room, flow[moves[m]])
    if saving <= 0 or room <= 0:
        return
    step = room if saving >= (1 - 1e-9) * room * curvature else saving / curvature
    for _ in range(2):
        left = 0.0
        for m in range(len(moves)):
            a = arcs[moves[m]]
            before = flow[moves[m]]
            after = before + signs[m] * step
            # What rounding leaves of an emptied arc would block every later shift along it.
            flow[moves[m]] = after if after > 1e-11 * before else 0.0
            volume[a] += signs[m] * step
            delay, slope[a] = _delay(volume[a], scale[a], capacity[a], power[a])
            cost[a] = fixed[a] + delay
            left -= signs[m] * cost[a]
        if left > -0.5 * saving:
            return
        step *= left / (saving - left)


@compiled
def improve(net: Arcs, bushes: Bushes, load: Load, sweeps: int, enough: float) -> None:
    """Regrow every bush, then sweep those whose excess cost is above their share of `enough`."""
    origins = len(bushes.origins)
    excess = np.zeros(origins)
    for o in range(origins):
        _regrow(net, bushes, o, load.cost)
        excess[o] = _equilibrate(net, bushes, o, load)
    for turn in range(sweeps):
        for o in range(origins):
            if excess[o] * origins > enough or turn % 5 == 4:
                excess[o] = _equilibrate(net, bushes, o, load)


@compiled
def sweep(net: Arcs, bushes: Bushes, load: Load) -> None:
    """Shift flow within every bush once, leaving its arcs as they are."""
    for o in range(len(bushes.origins)):
        _equilibrate(net, bushes, o, load)


@compiled
def trip_lengths(net: Arcs, bushes: Bushes, length: Floats) -> Floats:
    """For each arc, the sum of flow times the whole length of the trips on it.

    An origin's trips through a node split over its arcs in proportion, whatever their destination.
    """
    tail, head, nodes = net.tail, net.head, len(net.through)
    total = np.zeros(len(head))
    for o in range(len(bushes.origins)):
        arcs, flow = bushes.arcs[o], bushes.flow[o]
        inflow, behind, ahead = np.zeros(nodes), np.zeros(nodes), np.zeros(nodes)
        for k in range(bushes.size[o]):
            inflow[head[arcs[k]]] += flow[k]
        for k in range(bushes.size[o]):
            a = arcs[k]
            if flow[k] > 0:
                behind[head[a]] += flow[k] / inflow[head[a]] * (behind[tail[a]] + length[a])
        for k in range(bushes.size[o] - 1, -1, -1):
            a = arcs[k]
            if flow[k] > 0:
                total[a] += flow[k] * (behind[tail[a]] + length[a] + ahead[head[a]])
                if inflow[tail[a]] > 0:
                    ahead[tail[a]] += flow[k] / inflow[tail[a]] * (length[a] + ahead[head[a]])
    return total
