"""The four rules' paths, the budget plan and the fair plan, side by side."""

import math
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from roadrel.connectivity.goal import Goal
from roadrel.connectivity.tighten import Effort
from roadrel.errors import InputError
from roadrel.planning.appraisal import NOTHING, Appraiser
from roadrel.planning.budget import best_of, search_budget
from roadrel.planning.fairness import Fairness
from roadrel.planning.offers import ROUNDING, Chosen, Offers
from roadrel.planning.rules import RULES, follow_rule, in_order

_STEPS, _STEPS_WITH_BUDGET = 10, 200
# By default the search tries plans until it has solved about this many links.
_SEARCHED_LINKS, _FEWEST_TRIALS, _MOST_TRIALS = 20_000, 8, 1000


@dataclass(frozen=True)
class Plans:
    """`paths` holds each rule's offers in their order."""

    appraiser: Appraiser
    fairness: Fairness | None
    budget: float
    paths: dict[str, list[int]]
    warnings: list[str]

    def within_budget(self, rule: str) -> Chosen:
        path = self.paths[rule]
        spent = np.cumsum(self.appraiser.offers.cost[path])
        return frozenset(path[: np.searchsorted(spent, self.budget * (1 + ROUNDING), "right")])


def follow_rules(
    appraiser: Appraiser, budget: float, steps: int, effort: Effort
) -> dict[str, list[int]]:
    def follow(rule: str) -> list[int]:
        return _listed(islice(follow_rule(appraiser, rule, budget), steps), rule, effort)

    # The first appraisal of projects is shared, so it is made before the threads start.
    appraiser.worth(NOTHING, NOTHING)
    with ThreadPoolExecutor(effort.threads) as pool:
        return dict(zip(RULES, pool.map(follow, RULES), strict=True))


def appraiser_of(goal: Goal, offers: Offers, effort: Effort) -> Appraiser:
    """A plan needs the goal's value alone, not each place's, and needs it many times."""
    lean = replace(effort, threads=1, budget=effort.budget / 5, say=len, usable_gap=0.01)
    return Appraiser(replace(goal, places=None), offers, lean, effort.say)


def make_plans(
    goal: Goal,
    offers: Offers,
    fairness: Fairness | None,
    effort: Effort,
    *,
    budget: float | None,
    steps: int | None,
    trials: int | None,
) -> Plans:
    """With no budget, it is what the cheapest of the rules spends on its steps."""
    openers = offers.open_after(NOTHING) & (
        np.bincount(offers.offer, offers.rises(NOTHING), len(offers.cost)) > 0
    )
    if (
        budget is not None
        and openers.any()
        and budget * (1 + ROUNDING) < (cheapest := offers.cost[openers].min())
    ):
        raise InputError(
            f"The budget, {budget:,.10g}, is below the cheapest project, which costs "
            f"{cheapest:,.10g}. Raise the budget, and check that it is in the same unit as the "
            "costs."
        )
    appraiser, warnings = appraiser_of(goal, offers, effort), []
    most = (_STEPS if budget is None else _STEPS_WITH_BUDGET) if steps is None else steps
    paths = follow_rules(appraiser, math.inf if budget is None else budget, most, effort)
    spent = {rule: offers.price(frozenset(path)) for rule, path in paths.items()}
    stopped = [rule for rule in RULES if len(paths[rule]) == most]
    if budget is None:
        budget = min((spent[rule] for rule in stopped), default=float(offers.cost.sum()))
    elif early := [rule for rule in stopped if spent[rule] + offers.cost.min() <= budget]:
        warnings.append(
            f"The rules {', '.join(early)} stopped after {most} steps with money left, so they "
            "look worse beside the budget plan than they are. Allow more steps."
        )
    plans = Plans(appraiser, fairness, budget, paths, warnings)
    if trials is None:
        trials = min(max(_SEARCHED_LINKS // len(offers.start), _FEWEST_TRIALS), _MOST_TRIALS)
    _add_searched(plans, trials, effort)
    if not paths["budget"]:
        within = " within the budget" if budget < offers.cost.sum() else ""
        warnings.append(
            f"Nothing is left to improve{within}: no step or project raises the objective, so the "
            "plan is empty."
        )
    warnings += [
        f"The budget of work ran out while planning: {text}, and close choices may be wrong."
        for text in sorted(appraiser.loose)
    ]
    return plans


def _add_searched(plans: Plans, trials: int, effort: Effort) -> None:
    """Each search starts from the rules' plans, and takes the other's plan if it is better."""
    judges, starts = {"budget": plans.appraiser}, [plans.within_budget(rule) for rule in RULES]
    if plans.fairness and plans.fairness.worst_off.any():
        judges["fair"] = appraiser_of(plans.fairness.goal(), plans.appraiser.offers, effort)

    def search(name: str) -> Chosen:
        return search_budget(
            judges[name],
            plans.budget,
            starts,
            trials,
            lambda text: effort.say(f"{name} plan: {text}"),
        )

    def order(name: str) -> list[int]:
        return _listed(in_order(judges[name], best_of(judges[name], found)), name, effort)

    with ThreadPoolExecutor(effort.threads) as pool:
        found = list(pool.map(search, judges))
        plans.paths.update(zip(judges, pool.map(order, judges), strict=True))
    plans.appraiser.loose |= judges.get("fair", plans.appraiser).loose


def _listed(offers: Iterable[int], rule: str, effort: Effort) -> list[int]:
    path = []
    for offer in offers:
        path.append(offer)
        effort.say(f"{rule}, step {len(path):,}")
    return path
