"""Sets of events, of which one happens. Within an event, links fail independently."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from roadrel.arrays import Floats

INDEPENDENT = "_independent"
# For each mixture, the weight of each scenario that is one of its events.
Mixtures = Mapping[str, Mapping[str, float]]


def event_weights(
    weights: Mapping[str, float], return_periods: Mapping[str, float]
) -> dict[str, float]:
    """What is left over goes to `baseline`. The map for a return period stands for the years whose
    worst event is at least that rare, and less rare than the next map's."""
    ordered = sorted(return_periods, key=return_periods.__getitem__)
    exceeded = np.array([1 / return_periods[name] for name in ordered])
    given = dict(weights) | dict(zip(ordered, (-np.diff(exceeded, append=0)).tolist(), strict=True))
    if (rest := 1 - sum(given.values())) > 1e-12:
        given["baseline"] = given.get("baseline", 0) + rest
    return {name: weight for name, weight in given.items() if weight > 0}


def overall(events: list[tuple[float, Floats]]) -> Floats:
    """Each link's reliability over all events. One that is 0 or 1 in all of them stays so."""
    weights, r = (
        np.array([weight for weight, _ in events])[:, None],
        np.array([r for _, r in events]),
    )
    up, down = (weights * r).sum(axis=0), (weights * (1 - r)).sum(axis=0)
    return np.where(down < up, 1 - down, up)


def events_table(mixtures: Mixtures) -> pd.DataFrame:
    rows = [
        (name, event, weight)
        for name, events in mixtures.items()
        for event, weight in events.items()
    ]
    return pd.DataFrame(rows, columns=["scenario", "event", "weight"]).astype(
        {"scenario": str, "event": str, "weight": float}
    )


def mixtures_of(events: pd.DataFrame) -> Mixtures:
    return {
        str(name): dict(zip(rows["event"], rows["weight"], strict=True))
        for name, rows in events.groupby("scenario", sort=False)
    }
