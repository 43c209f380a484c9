"""The places that are worst off, and what a plan does for them."""

import math
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from roadrel.arrays import Floats
from roadrel.connectivity.answers import Spans
from roadrel.connectivity.goal import Goal
from roadrel.connectivity.tighten import Effort
from roadrel.planning.appraisal import NOTHING
from roadrel.planning.offers import Chosen, Offers


class Fairness:
    """The worst off are the `share` of places that are likeliest to be cut off before any plan.

    Places with nobody in them, and those to which no offer brings a road, are not among them.
    """

    def __init__(
        self, access: Goal, population: Floats, share: float, offers: Offers, effort: Effort
    ) -> None:
        assert access.places is not None
        hubs, nodes = access.graph, access.places
        self._access, self._nodes, self._population = access, nodes, population
        self._offers, self._effort = offers, effort
        self.cut_off = cache(self._cut_off)
        best = offers.reliabilities(frozenset(range(len(offers.cost))))
        piece = hubs.keeping(best > 0).pieces()
        self._counted = np.isin(piece[nodes], piece[hubs.terminal]) & (
            (population > 0) | ~population.any()
        )
        risk = self.cut_off(NOTHING).value * self._counted
        count = max(math.ceil(round(share * self._counted.sum(), 9)), 1)
        # Places that are as badly off as the last one are not left out by their order in a table.
        self.worst_off = (risk >= np.sort(risk)[-count] * (1 - 1e-9)) & (risk > 0)

    def _cut_off(self, chosen: Chosen) -> Spans:
        r, certain = self._offers.reliabilities(chosen), self._offers.start == 1
        by_node = self._access.solve(r, self._effort, certain=certain).cut_off
        assert by_node is not None
        return Spans(*(x[self._nodes] for x in vars(by_node).values()))

    def goal(self) -> Goal:
        """The mean chance that a worst-off place reaches a hub, each counting alike."""
        people = Goal.access(self._access.graph, self._nodes, self.worst_off.astype(float)).people
        return replace(self._access, people=people)

    def figures(self, chosen: Chosen) -> dict[str, Any]:
        """`worst_place` is a position among the places."""
        risk = self.cut_off(chosen).value
        worst = int(np.where(self._counted, risk, -1).argmax())
        return {
            "people_cut_off": math.fsum(risk * self._population),
            "worst_off_probability": float(risk[self.worst_off].mean())
            if self.worst_off.any()
            else 0.0,
            "worst_place": worst,
            "worst_probability": float(risk[worst]),
        }
