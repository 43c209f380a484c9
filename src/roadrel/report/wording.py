"""Numbers and names as a reader sees them."""

import math

FAMILY_NAMES = {
    "all": "All",
    "north_south": "North–south",
    "east_west": "East–west",
    "cordon": "Cordon",
}


def percent(share: float) -> str:
    """A percentage with two digits of both itself and its complement: only 1 reads as 100%."""
    if share in (0, 1):
        return f"{share:.0%}"
    nearest = min(share, 1 - share)
    if nearest < 1e-8:
        return "< 0.000001%" if share < 0.5 else "> 99.999999%"
    return f"{share:.{max(-1 - math.floor(math.log10(nearest)), 1)}%}"


def shortened(text: str, length: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= length else text[: length - 1].rstrip() + "…"
