"""K-terminal reliability with proven bounds: contract, and tighten until the gap is small."""

import math

import numpy as np

from roadrel.connectivity.adjacency import adjacency_reliability
from roadrel.connectivity.contraction import Pass, contract
from roadrel.connectivity.graph import Graph, Reliability, trim
from roadrel.connectivity.plan import Plan, plan_contraction
from roadrel.errors import InputError, TooLargeError

METHODS = ("auto", "exact", "adjacency")

# Work is counted in boundary nodes visited, not in seconds, so that a run repeats exactly.
WORK_BUDGET = 2e10
# The gap must also be within this share of both R and 1 - R.
_RELATIVE_GAP = 1e-3
# Graphs this small or this narrow are tried exactly first, on the budget beside them.
_SMALL_LINKS, _SMALL_BUDGET = 45, 1e9
_NARROW_WIDTH, _NARROW_BUDGET = 8, 2e7
_FIRST_THRESHOLD = 1e-7
# The gap falls about as this power of the threshold.
_GAP_POWER = 0.7


def solve(
    graph: Graph, *, method: str = "auto", tolerance: float = 1e-6, budget: float = WORK_BUDGET
) -> Reliability:
    """The probability that the graph's terminals stay joined.

    Where the budget of work runs out, `auto` returns the tightest bounds that it proved, which are
    then wider than `tolerance`; `exact` raises TooLargeError.
    """
    if method not in METHODS:
        raise InputError(f"The method {method!r} is unknown. Use one of: {', '.join(METHODS)}.")
    if not 0 <= tolerance < 1:
        raise InputError(f"The tolerance is {tolerance}. Give a number from 0 (exact) to below 1.")
    if graph.terminal.sum() < 2:
        return Reliability.exact(1, 0)
    trimmed = trim(graph)
    if trimmed is None:
        return Reliability.exact(0, 1)
    if method == "adjacency":
        return adjacency_reliability(trimmed)
    if len(trimmed.r) == 1:
        return Reliability.exact(trimmed.r[0], 1 - trimmed.r[0])
    plan = plan_contraction(len(trimmed.terminal), trimmed.u, trimmed.v)
    if method == "exact" or tolerance == 0:
        result = contract(trimmed, plan, 0, budget)
        if not result.finished or result.dropped > 0:
            raise TooLargeError(
                f"The network ({len(trimmed.r):,} links) is too large for an exact value. "
                "Use the method 'auto' with a tolerance above 0, which gives proven bounds."
            )
        return bounds_of(result)
    return bounds_of(_tighten(trimmed, plan, tolerance, budget))


def is_tight(result: Reliability, tolerance: float) -> bool:
    """Whether the bounds are as close as `solve` aims for."""
    relative = _RELATIVE_GAP * min(result.reliability, result.unreliability)
    # Bounds next to 1 can be no closer than the floats there.
    return result.upper - result.lower <= min(tolerance, relative) + 2 * math.ulp(result.upper)


def bounds_of(result: Pass) -> Reliability:
    """Turn one pass into bounds on the reliability."""
    upper, failed = math.exp(result.log_upper), 0.0 - math.expm1(result.log_upper)
    if result.dropped == 0:
        return Reliability.exact(upper, failed)
    lower, half_gap = upper * result.kept, upper * result.dropped / 2
    return Reliability((lower + upper) / 2, min(failed + half_gap, 1.0), lower, upper, "bounded")


def _tighten(graph: Graph, plan: Plan, tolerance: float, budget: float) -> Pass:
    small = len(graph.r) <= _SMALL_LINKS
    if small or plan.width <= _NARROW_WIDTH:
        result = contract(graph, plan, 0, min(budget, _SMALL_BUDGET if small else _NARROW_BUDGET))
        if result.finished:
            return result
    best = Pass(finished=False, log_upper=0.0, kept=0.0, dropped=1.0, work=0.0)
    threshold, too_fine = _FIRST_THRESHOLD, 0.0
    while threshold < 1:
        result = contract(graph, plan, threshold, budget / 2)
        budget -= result.work
        if not result.finished:
            if best.finished:
                break
            too_fine, threshold = threshold, threshold * 100
            continue
        best = result
        excess = _excess(result, tolerance)
        if excess <= 1 or threshold == 0:
            break
        threshold *= max((2 * excess) ** (-1 / _GAP_POWER), 1e-3 if result.work > 1e7 else 1e-6)
        if 0 < threshold <= too_fine:
            break
    return best


def _excess(result: Pass, tolerance: float) -> float:
    """How many times wider the gap is than it may be."""
    if result.dropped == 0:
        return 0.0
    upper, failed = math.exp(result.log_upper), -math.expm1(result.log_upper)
    allowed = _RELATIVE_GAP * result.kept
    if upper > 0:
        allowed = min(allowed, min(tolerance, _RELATIVE_GAP * failed) / upper)
    return result.dropped / allowed if allowed > 0 else math.inf


def compile_kernels() -> None:
    """Fill Numba's cache by solving a triangle."""
    nodes = np.arange(3)
    solve(Graph(nodes, (nodes + 1) % 3, np.full(3, 0.5), np.ones(3, bool)))
