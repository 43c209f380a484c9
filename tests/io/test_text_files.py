import pytest

from roadrel.errors import InputError
from roadrel.io import tntp
from roadrel.io.link_list import read_links, split_terminals
from roadrel.io.table_writer import write_rows
from roadrel.io.text import read_text

NET = """<NUMBER OF LINKS> 2
<FIRST THRU NODE> 2
<END OF METADATA>
~ tail head capacity length time b power speed toll type ;
1 2 100 3 0 0.15 4 0 7 1 ;
1 2 200 3 5 0.15 4 0 0 1 ;
"""
TRIPS = "<TOTAL OD FLOW> 35\nOrigin 1\n 1 : 5.0; 2 : 10.0;\nOrigin 2\n 1 : 20.0;\n"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("u,v,reliability\n富山,007,0.9\n", "utf-8-sig"),
        ("u\tv\treliability\r\n富山\t007\t90%\r\n", "utf-16"),
        ("u,v,reliability\n富山,００７,０．９", "cp932"),
        ("Links of 2026\n\n Reliability ;note;V;U\n0,9;x;007;富山\n;;;\n", "utf-8"),
    ],
)
def test_a_link_list_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    (path := tmp_path / "links.csv").write_bytes(text.encode(encoding))
    assert read_links(path) == [("富山", "007", 0.9)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("u,v,reliability\na,b,0.9\nb,c,1.5\n", r"line 3: the reliability is 1\.5"),
        ("u,v,reliability\na,b,nan\n", "line 2: the reliability is nan"),
        ("u,v,reliability\na,b,0.9\nb,c", "line 3: the reliability is empty"),
        ("u,v,reliability\na,b,0,9\n", "line 2: the row has more cells"),
        ("u,v,reliability\n,b,0.9\n", "u or v is empty"),
        ("u,v,r\na,b,0.9\n", "'reliability'"),
        ("u,v,reliability\n", "no links"),
        ("", "empty"),
    ],
)
def test_a_bad_link_list_is_named_by_line(tmp_path, text, message):
    (path := tmp_path / "links.csv").write_text(text)
    with pytest.raises(InputError, match=rf"links\.csv.*{message}"):
        read_links(path)


@pytest.mark.parametrize(
    "text", ["1,2,New Town", "1\n2\n\nNew Town\n", "1 2\nNew Town", '1.0; ２; "New Town"']
)
def test_terminals_may_be_listed_in_several_ways(text):
    assert split_terminals(text, {"1", "2", "New Town"}) == ["1", "2", "New Town"]


def test_written_tables_keep_every_digit_and_run_no_formula(tmp_path):
    write_rows(
        path := tmp_path / "t.csv", "abcde", [("=1+1", "-5 -6", 0.1 + 0.2, float("nan"), "町,村")]
    )
    assert (
        path.read_bytes() == '\ufeffa,b,c,d,e\n\'=1+1,-5 -6,0.30000000000000004,,"町,村"\n'.encode()
    )


def test_tntp_files_keep_duplicate_links_and_zero_times(tmp_path):
    (tmp_path / "net").write_text(NET)
    (tmp_path / "trips").write_text(TRIPS)
    net = tntp.read_network(tmp_path / "net")
    assert (net.free_flow_time.tolist(), net.toll.tolist(), net.first_through) == (
        [0, 5],
        [7, 0],
        2,
    )
    assert [part.tolist() for part in tntp.read_trips(tmp_path / "trips")] == [
        [1, 1, 2],
        [1, 2, 1],
        [5, 10, 20],
    ]


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (tntp.read_network, NET[:-27], "truncated"),
        (tntp.read_network, NET[:-6], "line 6.*truncated"),
        (tntp.read_network, NET.replace("200", "-200"), "line 6: the capacity is -200"),
        (tntp.read_network, NET.replace("200", "0"), "line 6: the capacity is 0"),
        (tntp.read_trips, TRIPS[:-21], "truncated"),
        (tntp.read_trips, TRIPS.replace("20.0", "-20"), "line 5"),
        (tntp.read_trips, NET, "line 5"),
    ],
)
def test_a_bad_tntp_file_is_named(tmp_path, read, text, message):
    (tmp_path / "bad.tntp").write_text(text)
    with pytest.raises(InputError, match=rf"bad\.tntp.*{message}"):
        read(tmp_path / "bad.tntp")


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp932", ["橋", "１２００", "A地区", "珠洲市", "ｾﾝﾀｰ前", "国道249号", "JR輪島", "鵜飼"]),
        ("cp1252", ["São", "Zürich", "Straße", "Ås", "d’Arc", "Côte", "5 €", "Größe", "Conceição"]),
    ],
)
def test_one_word_tells_shift_jis_from_windows_1252(tmp_path, encoding, names):
    for name in names:
        (tmp_path / "t.csv").write_bytes(f"id,name\n1,{name}\n".encode(encoding))
        assert read_text(tmp_path / "t.csv") == f"id,name\n1,{name}\n"


@pytest.mark.parametrize(
    "data", ["Москва".encode("cp1251"), "北京公路".encode("gbk"), "Côte".encode() + b" \xe9"]
)
def test_another_code_page_or_a_mix_of_two_names_the_setting(tmp_path, data):
    (tmp_path / "t.csv").write_bytes(b"name\n" + data + b"\n")
    with pytest.raises(InputError, match=r"places\.encoding"):
        read_text(tmp_path / "t.csv", key="places")
