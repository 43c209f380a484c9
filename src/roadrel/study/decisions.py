"""The keys for congestion, improvement plans and regulation."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from roadrel.study.keys import NotNegative, Number, Positive, Section, key


def _name_or_pair(value: Any) -> Any:
    is_pair = isinstance(value, list) and len(value) == 2 and value[0] != value[1]
    if not all(isinstance(name, str | int) for name in (value if is_pair else [value])):
        raise ValueError("give access, places, a subregion, or two different places like [A, B]")
    return value


ObjectiveName = Annotated[str | list[str], BeforeValidator(_name_or_pair)]
Share = Annotated[Number, Field(gt=0, le=1)]
_OBJECTIVE = "access, places, a subregion, or a pair of places like [A, B]."


class Congestion(Section):
    demand_level: Positive | None = key(None, "One of demand.levels; by default the highest.")
    cv: NotNegative | None = key(
        None, "A link volume's standard deviation over its mean; by default the paper's."
    )
    tolerance: NotNegative = key(1e-4, "The widest gap between the bounds; 0 is exact.", lt=1)


class Plan(Section):
    objective: ObjectiveName = key("access", f"What to raise: {_OBJECTIVE}")
    scenario: str | None = key(None, "The scenario to improve; by default the main one.")
    budget: NotNegative | None = key(
        None, "In the unit of the costs; by default, what the cheapest rule spends."
    )
    steps: int | None = key(None, "The most steps of each rule: 10, or 200 with a budget.", ge=1)
    step: Literal["share", "add"] = key(
        "share", "A step removes a share of a link's chance of failing, or adds to its reliability."
    )
    step_size: Share | None = key(None, "That share (0.5), or the amount added (0.1).")
    repeats: int | None = key(
        None, "The most steps on one link: 3 for share, 100 for add.", ge=1, le=1000
    )
    cost: Literal["length", "constant", "linear", "quadratic"] = key(
        "length", "length uses the next four keys; constant, linear and quadratic are the paper's."
    )
    cost_per_step: NotNegative = key(20, "The fixed cost of a step.")
    cost_per_km: NotNegative = key(100, "Added for each kilometre of the link.")
    cost_per_bridge_km: NotNegative = key(2000, "Added for each kilometre of bridge.")
    cost_per_tunnel_km: NotNegative = key(1000, "Added for each kilometre of tunnel.")
    years: Positive = key(1, "Efficiency is gain / cost x years x annual_value.")
    annual_value: Positive = key(1, "What raising the objective from 0 to 1 is worth in a year.")
    worst_off_share: Share = key(0.1, "The share of places that the fair plan serves.")
    trials: int | None = key(
        None, "The most plans that the search tries; by default 8 to 1000, by size.", ge=0
    )


class Regulation(Section):
    objective: ObjectiveName = key("access", f"What to raise: {_OBJECTIVE}")
    demand_level: Positive | None = key(None, "By default, that of the scenario congestion.")
    steps: int | None = key(None, "The most steps of each rule; by default 2 to 5, by size.", ge=0)
    added_minutes: Positive = key(
        5, "The cost that a step adds to one direction of a link.", le=1e6
    )
    directed: bool = key(
        False, "For a pair: go from the first place to the second, each direction by itself."
    )
