import socket

import osmnx as ox
import pytest
from support.maps import town_grid
from support.server import serving

from roadrel.errors import DownloadError, InputError, RoadrelError
from roadrel.network.build import build_network
from roadrel.notes import Notes
from roadrel.study.model import Study
from roadrel.workflow.sources import fetch_source, read_sources

REQUESTS = [
    ("url", "file"),
    ("box", "roads"),
    ("box", "features"),
    ("place", "search"),
    ("place", "roads"),
]


@pytest.fixture
def server():
    with serving(town_grid()) as running:
        yield running


def fetch(server, kind, folder):
    source = {"url": f"{server.url}/grid.osm", "box": list(server.box), "place": "Gridtown"}.get(
        kind, kind
    )
    study = Study(name="x", network={"source": source}, download=server.settings)
    fetch_source(study, folder, print)
    return build_network(read_sources(study, folder, Notes())[0], Notes())


def assert_whole(network):
    assert network.links["length_m"].sum() == pytest.approx(12_000, abs=1)
    assert (len(network.places), len(network.hubs)) == (3, 1)


@pytest.mark.parametrize(("kind", "request_kind"), REQUESTS)
def test_a_429_is_waited_out_and_the_whole_network_arrives(server, tmp_path, kind, request_kind):
    server.faults[request_kind] = [429]
    assert_whole(fetch(server, kind, tmp_path))
    assert server.asked.count(request_kind) == 2


@pytest.mark.parametrize(
    ("fault", "cause"),
    [(429, "429"), (504, "504"), ("slow", "timed out"), ("cut", "partial"), (206, "partial")],
)
@pytest.mark.parametrize(("kind", "request_kind"), REQUESTS)
def test_a_lasting_fault_is_an_error_after_the_set_retries(
    server, tmp_path, kind, request_kind, fault, cause
):
    server.faults[request_kind] = [fault] * 5
    with pytest.raises(DownloadError, match=cause):
        fetch(server, kind, tmp_path)
    assert server.asked.count(request_kind) == 2
    assert not list((tmp_path / "data").iterdir())


@pytest.mark.parametrize(
    ("kind", "request_kind", "fault"),
    [
        ("box", "roads", "remark"),
        ("place", "features", "remark"),
        ("box", "roads", "no nodes"),
        ("box", "roads", "cut, no length"),
        ("url", "file", "cut, no length"),
    ],
)
def test_a_partial_reply_that_looks_successful_is_an_error(
    server, tmp_path, kind, request_kind, fault
):
    server.faults[request_kind] = [fault] * 5
    with pytest.raises(RoadrelError, match=rf"{server.url}.*(partial|truncated)"):
        fetch(server, kind, tmp_path)


def test_a_404_is_not_retried(server, tmp_path):
    server.faults["file"] = [404]
    with pytest.raises(DownloadError, match="404"):
        fetch(server, "url", tmp_path)


def test_an_unknown_place_is_named(server, tmp_path):
    with pytest.raises(InputError, match="'Atlantis' is neither a file nor a place"):
        fetch(server, "Atlantis", tmp_path)


def test_each_download_is_fresh_and_leaves_osmnx_and_sockets_as_they_were(server, tmp_path):
    before = (socket.getaddrinfo, ox.settings.overpass_url, ox.settings.cache_only_mode)
    assert_whole(fetch(server, "box", tmp_path / "first"))
    server.map.road((0, 0), (1000, 1000))
    assert fetch(server, "box", tmp_path / "second").links["length_m"].sum() == pytest.approx(
        13_414, abs=1
    )
    assert (socket.getaddrinfo, ox.settings.overpass_url, ox.settings.cache_only_mode) == before
