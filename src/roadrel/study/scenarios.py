"""The keys for scenarios, and for failures that come together."""

from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from roadrel.study.keys import (
    File,
    LinkTable,
    NotNegative,
    Number,
    Pairs,
    Positive,
    Probability,
    Section,
    Where,
    as_list,
    key,
)


class Hazard(Section):
    source: Annotated[list[File], BeforeValidator(as_list)] = Field(
        min_length=1, description="Polygons, lines, points or a raster; or a list of such files."
    )
    layer: str | None = key(None, "The layer, where the file holds several.")
    crs: str | None = key(None, "The CRS of a file that states none.")
    where: Where = key({}, "Keep only the rows with these values, like {rank: [A, B]}.")
    band: int | None = key(None, "The band, where a raster has several.", ge=1)
    column: str | None = key(None, "A layer's column of intensities or classes.")
    fragility: list[tuple[Number, Probability]] = key(
        [], "Points of intensity and chance of closing, like [[0.2, 0], [1, 0.9]]."
    )
    classes: dict[str, Probability] = key({}, "Or the chance of closing for each class.")
    probability: Probability = key(1, "Or one chance of closing, wherever the hazard is.")
    per_m: Positive | None = key(
        None,
        "The metres of road that those chances are for: 100, or for points and lines twice "
        "buffer_m.",
    )
    buffer_m: NotNegative | None = key(
        None, "How far a shape reaches: 0, or for points and lines 20.", le=100_000
    )
    spares: Annotated[list[Literal["bridge", "tunnel"]], BeforeValidator(as_list)] = key(
        ["tunnel"], "What the hazard does not reach: bridge, tunnel, both or []."
    )

    @field_validator("fragility")
    @classmethod
    def _rising(cls, points: list[tuple[float, float]]) -> list[tuple[float, float]]:
        if any(a[0] >= b[0] for a, b in pairwise(points)):
            raise ValueError("give the points in rising order of intensity")
        return points

    @field_validator("classes", "probability")
    @classmethod
    def _one_way(cls, value: Any, info: ValidationInfo) -> Any:
        if value not in ({}, 1) and (info.data.get("fragility") or info.data.get("classes")):
            raise ValueError("give only one of fragility, classes and probability")
        return value


class Inspections(LinkTable):
    grades: dict[str, Probability] = key({}, "The failure probability for each grade.")


class Scenario(Section):
    baseline: bool = key(True, "Whether links also fail at their baseline rates.")
    hazards: Annotated[list[Hazard], BeforeValidator(as_list)] = key(
        [], "Hazard layers, which multiply."
    )
    inspections: Inspections = Inspections()
    reliabilities: LinkTable = LinkTable()
    closed: LinkTable = LinkTable()


class Mixture(Section):
    weights: dict[str, Probability] = key({}, "The chance of each scenario; the rest is baseline.")
    return_periods: dict[str, Annotated[Number, Field(ge=1)]] = key(
        {}, "Or each scenario's return period in years, for an annual figure."
    )

    @field_validator("weights")
    @classmethod
    def _at_most_1(cls, weights: dict[str, float]) -> dict[str, float]:
        if sum(weights.values()) > 1 + 1e-9:
            raise ValueError("only one event happens, so give weights that add up to 1 or less")
        return weights

    @field_validator("return_periods")
    @classmethod
    def _distinct(cls, periods: dict[str, float], info: ValidationInfo) -> dict[str, float]:
        if periods and (info.data.get("weights") or len(set(periods.values())) < len(periods)):
            raise ValueError("give each scenario its own return period, and no weights")
        return periods


def _sigma(value: Any) -> Any:
    try:
        if value in ("flow", "state", "shared") or 0 <= float(value) <= 1:
            return value
    except (TypeError, ValueError):
        pass
    raise ValueError("give flow, state, shared, or a number from 0 to 1")


class Dependence(Section):
    pairs: Pairs = key([], "Origins and destinations, like [[A, B]]; by default five major pairs.")
    demand_level: Positive | None = key(None, "By default, that of the scenario congestion.")
    days: int | None = key(
        None, "The days to simulate; by default 20 to 200, by size.", ge=2, le=10_000
    )
    common_cv: NotNegative = key(0.15, "How much all trips vary together from day to day.", le=2)
    pair_cv: NotNegative = key(0.2, "How much each pair's trips vary besides.", le=2)
    gap: Positive = key(1e-4, "The relative gap of each day's assignment.", lt=1)
    sigma: Annotated[Literal["flow", "state", "shared"] | Probability, BeforeValidator(_sigma)] = (
        key("flow", "The dependence of two links: flow, state, shared, or a number.")
    )
    detour: Annotated[Number, Field(ge=1)] = key(
        1.5, "A route may take this many times the quickest one's free-flow time."
    )
    sets: int = key(20, "The most paths, and cuts, for each pair.", ge=1, le=1000)


class Correlation(Section):
    scenario: str | None = key(
        None, "The scenario to sample; by default the main one, or for a mixture baseline."
    )
    range_km: Positive = key(2, "The correlation falls as exp(-(distance / range_km)^2).")
    strength: Probability = key(
        0.5, "The correlation of what causes failure, between links side by side."
    )
    samples: int | None = key(
        None, "The draws; by default 2,000 to 20,000, by size.", ge=100, le=10**7
    )
