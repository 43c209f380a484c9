import pytest

from roadrel.report.wording import percent


@pytest.mark.parametrize(
    ("share", "text"),
    [
        (0, "0%"),
        (1, "100%"),
        (0.4291, "42.9%"),
        (0.999953, "99.9953%"),
        (0.000047, "0.0047%"),
        (1 - 1e-12, "> 99.999999%"),
    ],
)
def test_a_percentage_never_rounds_a_risk_away(share, text):
    assert percent(share) == text
