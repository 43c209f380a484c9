"""Sampling of whole states, for one-way links and for graphs too tangled to contract.

Variance is reduced by drawing only states whose outcome is open. Success needs a link up in each of
some disjoint cuts; failure needs a link down in each of some disjoint trees. The draws are made
under whichever condition is the less likely, and its exact probability multiplies the result.
"""

import heapq
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from roadrel.arrays import Bools, Floats
from roadrel.connectivity.answers import Answer, Chance, Spans
from roadrel.connectivity.intervals import counted
from roadrel.connectivity.passes import Question
from roadrel.connectivity.states import Arcs, Groups, Tally, draw_states
from roadrel.connectivity.tighten import Effort

_BATCHES, _MOST_DRAWS, _FEWEST_DRAWS = 20, 1_000_000, 200
# Drawing and searching a link costs about this much work, and several times that with importance.
_WORK_PER_LINK, _WORK_WITH_IMPORTANCE = 25, 75
_MOST_TREES = 8
# For importance, a link this seldom up must be drawn freely.
_SELDOM = 0.01


def sample_states(question: Question, source: int, directed: bool, effort: Effort) -> Answer:
    """For isolation, `source` is the only hub."""
    graph, isolating = question.graph, question.shares is not None
    arcs, back = _arcs(question, directed), _arcs(question, directed, backwards=True)
    conditions = [_groups([] if isolating else _cuts(question, back, arcs, source), graph.r, True)]
    if not isolating and not question.importance:
        conditions.append(_groups(_trees(question, arcs, source), graph.r, False))
    groups, log_condition = min(conditions, key=lambda condition: condition[1])
    work = (len(graph.r) + len(graph.terminal)) * (
        _WORK_WITH_IMPORTANCE if question.importance else _WORK_PER_LINK
    )
    # No more draws than a half-width of `tolerance` could need.
    wanted = min(effort.budget / 2 / work, _MOST_DRAWS, max(effort.tolerance, 1e-9) ** -2)
    each = int(max(wanted, _FEWEST_DRAWS)) // _BATCHES
    weight = graph.terminal.astype(float) if question.shares is None else question.shares

    def batch(seed: int) -> Tally:
        tally = Tally(
            np.zeros(2), np.zeros(len(weight)), np.zeros((len(graph.r) * question.importance, 2))
        )
        draw_states(arcs, back, graph.r, groups, weight, source, isolating, each, seed, tally)
        return tally

    tallies = []
    with ThreadPoolExecutor(effort.threads) as pool:
        for tally in pool.map(
            batch, np.random.default_rng(effort.seed).integers(2**32, size=_BATCHES).tolist()
        ):
            tallies.append(tally)
            effort.say(f"sample {len(tallies)} of {_BATCHES}")
    total = Tally(*(np.sum(column, axis=0) for column in zip(*tallies, strict=True)))
    return _answer(question, total, each * _BATCHES, groups.up, log_condition)


def _answer(question: Question, tally: Tally, draws: int, up: bool, log_condition: float) -> Answer:
    cut_off, condition = None, math.exp(log_condition)
    if question.shares is not None:
        failed, width = map(float, _mean(tally.failed, draws))
        chance = Chance.between(
            1 - failed, failed, 1 - failed - width, 1 - failed + width, "sampled"
        )
        cut_off = counted(tally.cut_off, draws)
    elif up:
        held = counted(draws - tally.failed[:1], draws)
        log, low, high = (
            log_condition + math.log(x[0]) if x[0] else -math.inf for x in vars(held).values()
        )
        chance = Chance.of_logs(log, low, high, "sampled")
    else:
        failed, low, high = (
            condition * x[0] for x in vars(counted(tally.failed[:1], draws)).values()
        )
        chance = Chance.between(1 - failed, failed, 1 - high, 1 - low, "sampled")
    if not question.importance:
        return Answer(chance, cut_off=cut_off)
    turns, widths = _mean(tally.turns, draws)
    ri = Spans.around(condition * turns, condition * widths, condition * widths)
    return Answer(chance, ri, turns / (1 - tally.failed[0] / draws or math.nan), cut_off)


def _mean(sums: Floats, draws: int) -> tuple[Floats, Floats]:
    """From a sum and a sum of squares: the mean, and a half-width that allows for unseen draws."""
    mean = sums[..., 0] / draws
    variance = np.maximum(sums[..., 1] / draws - mean**2, 0)
    return mean, np.hypot(1.96 * np.sqrt(variance / draws), 3.69 / draws)


def _arcs(question: Question, directed: bool, *, backwards: bool = False) -> Arcs:
    graph = question.graph
    tail, head = (graph.v, graph.u) if backwards else (graph.u, graph.v)
    if not directed:
        tail, head = np.append(tail, head), np.append(head, tail)
    order = np.argsort(tail, kind="stable")
    first_out = np.searchsorted(tail[order], np.arange(len(graph.terminal) + 1))
    return Arcs(tail[order], head[order], order % len(graph.r), first_out)


def _groups(members: list[list[int]], r: Floats, up: bool) -> tuple[Groups, float]:
    """The groups, and the logarithm of the chance that each has a link in the state `up`."""
    with np.errstate(divide="ignore"):
        log_other = np.log1p(-r) if up else np.log(r)
    kept, first, log = [], [np.zeros(0)], 0.0
    for links in members:
        # The chance that a link, or one after it, is in that state.
        onward = -np.expm1(np.cumsum(log_other[links][::-1])[::-1])
        if onward[0] > 0:
            kept.append(links)
            first.append((r if up else 1 - r)[links] / np.maximum(onward, 1e-300))
            log += math.log(onward[0])
    flat = np.array([link for links in kept for link in links], dtype=np.int64)
    return Groups(flat, np.cumsum([0, *map(len, kept)]), np.concatenate(first), up), log


def _cuts(question: Question, back: Arcs, arcs: Arcs, source: int) -> list[list[int]]:
    """The links into each terminal and out of the source, weakest first, where none is taken."""
    r, stars = question.graph.r, []
    for node in np.flatnonzero(question.graph.terminal).tolist():
        own = arcs if node == source else back
        stars.append(own.link[own.first_out[node] : own.first_out[node + 1]].tolist())
    taken: Bools = (r < _SELDOM) & question.importance
    cuts = []
    for star in sorted(stars, key=lambda star: -np.prod(1 - r[star])):
        if star and not taken[star].any():
            taken[star] = True
            cuts.append(star)
    return cuts


def _trees(question: Question, arcs: Arcs, source: int) -> list[list[int]]:
    """Link-disjoint trees of the most reliable routes from the source to every terminal."""
    cost = [-math.log(r) if r else math.inf for r in question.graph.r.tolist()]
    tail, head, link, first_out = (column.tolist() for column in arcs)
    terminals, trees = np.flatnonzero(question.graph.terminal).tolist(), []
    for _ in range(_MOST_TREES):
        entry, heap = {}, [(0.0, source, -1)]
        while heap:
            reached, node, arc = heapq.heappop(heap)
            if node not in entry and reached < math.inf:
                entry[node] = arc
                for out in range(first_out[node], first_out[node + 1]):
                    heapq.heappush(heap, (reached + cost[link[out]], head[out], out))
        if not entry.keys() >= set(terminals):
            break
        tree = []
        for node in terminals:
            while (arc := entry.pop(node, -1)) >= 0:
                tree.append(link[arc])
                cost[link[arc]], node = math.inf, tail[arc]
        trees.append(tree)
    return trees
