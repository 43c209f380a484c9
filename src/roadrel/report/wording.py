"""Numbers and names as a reader sees them."""

import math
import unicodedata
from bisect import bisect_right
from itertools import accumulate

FAMILY_NAMES = {
    "all": "All",
    "north_south": "North–south",
    "east_west": "East–west",
    "cordon": "Cordon",
    "custom": "Custom",
}
WEIGHTING_NAMES = {
    "trips": "trips",
    "link_km": "vehicle-km on its links",
    "trip_km": "length of the trips that cross",
}
CAUSE_NAMES = {"events": "one event", "distance": "nearness"}
METHOD_NAMES = {
    "simulated": "Simulated",
    "independent": "Independent",
    "intersection": "Intersection",
    "dependent_paths": "By paths",
    "dependent_cuts": "By cuts",
    "dependent_mean": "Their mean",
}
CHANGE_NAMES = {
    "added": "Added",
    "removed": "Removed",
    "altered": "Altered",
    "data": "Data",
    "setting": "Setting",
    "software": "Software",
    "place": "Place",
    "hub": "Hub",
    "subregion": "Subregion",
}
RULE_NAMES = {
    "none": "No plan",
    "ri": "RI",
    "ci": "CI",
    "ciw": "CIW",
    "gain_per_cost": "Gain per cost",
    "budget": "Budget plan",
    "fair": "Fair plan",
}


def percent(share: float) -> str:
    """A percentage with two digits of both itself and its complement: only 1 reads as 100%."""
    if not 0 < share < 1:
        return f"{share:.0%}"
    nearest = min(share, 1 - share)
    if nearest < 1e-8:
        return "< 0.000001%" if share < 0.5 else "> 99.999999%"
    return f"{share:.{max(-1 - math.floor(math.log10(nearest)), 1)}%}"


def people(count: float) -> str:
    """An expected number of people: whole from 100 up, else to two digits."""
    if count >= 100 or not count:
        return f"{count:,.0f}"
    return "< 0.001" if count < 0.001 else f"{count:.{max(1 - math.floor(math.log10(count)), 0)}f}"


def amount(value: float) -> str:
    """A cost: whole from 100 up, else to three digits."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def value(given: object) -> str:
    """Whatever stands before or after a change."""
    return "–" if given in (None, "") else amount(given) if isinstance(given, float) else str(given)


def percents(before: float, after: float) -> tuple[str, str]:
    """Two percentages, with as many more digits as it takes to tell them apart."""
    if percent(before) != percent(after) or before == after:
        return percent(before), percent(after)
    digits = min(-1 - math.floor(math.log10(abs(after - before))), 10)
    return f"{before:.{digits}%}", f"{after:.{digits}%}"


def shortened(text: str, length: int) -> str:
    """A wide letter counts as two. Marks round right-to-left text keep what follows in place."""
    text = " ".join(text.split())
    widths = list(accumulate(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text))
    if widths and widths[-1] > length:
        text = text[: bisect_right(widths, length - 1)].rstrip() + "…"
    is_reversed = any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in text)
    return f"\u200e{text}\u200e" if is_reversed else text
