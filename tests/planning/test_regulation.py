from statistics import NormalDist

import pandas as pd
import pytest
from support.papers import NETWORK, TRIPS

import roadrel


def test_a_given_cv_is_a_normal_tail_and_no_variation_is_a_step():
    assert roadrel.congestion_reliability(800, 1000, cv=0.1) == pytest.approx(
        NormalDist(800, 80).cdf(1000)
    )
    assert roadrel.congestion_reliability([0, 10, 11], 10, cv=0).tolist() == [1, 1, 0]


@pytest.mark.parametrize(
    ("volume", "capacity"), [(-1, 5), (5, 0), (float("nan"), 5), ([1, 2], [1, 2, 3])]
)
def test_impossible_volumes_and_capacities_are_refused(volume, capacity):
    with pytest.raises(roadrel.InputError, match="volume"):
        roadrel.congestion_reliability(volume, capacity)


def test_a_jammed_link_with_no_way_round_is_passed_over():
    approach = pd.DataFrame([(0, 0, 1, 1, 2000, 1.6, 3)], columns=NETWORK.columns)
    table = roadrel.regulate(
        pd.concat([approach, NETWORK]), TRIPS.assign(origin=0), [0, 4], steps=2
    )
    alone = roadrel.regulate(NETWORK, TRIPS, [1, 4], steps=2)
    assert table["link_id"].tolist() == alone["link_id"].tolist()
    factor = roadrel.congestion_reliability(3000, 2000)
    assert table["reliability"].tolist() == pytest.approx((factor * alone["reliability"]).tolist())


@pytest.mark.parametrize(
    ("network", "trips", "why"),
    [(NETWORK, 30, "near its capacity"), (NETWORK[:2], 3000, "moves no traffic")],
)
def test_where_nothing_can_be_regulated_it_says_why(network, trips, why):
    with pytest.warns(UserWarning, match=why):
        table = roadrel.regulate(network, TRIPS.assign(trips=trips), [1, 4])
    assert table["step"].tolist() == [0, 0]


@pytest.mark.parametrize("directed", [True, False])
def test_a_zone_that_nobody_may_pass_is_no_detour(directed):
    start = roadrel.regulate(NETWORK, TRIPS, [1, 4], steps=0, no_through=[3], directed=directed)
    assert start["reliability"][0] == pytest.approx(roadrel.congestion_reliability(3000, 2000) ** 2)
