import pytest

from stream_fragility import InputError
from stream_fragility.descriptions import Coordinates
from stream_fragility.sites.table import read_positions

EXPECTED = (
    Coordinates("A", ("G1", "G2"), ((0, 0), (10.5, -2))),
    Coordinates("B", ("G1",), ((5, 5),)),
)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("placement,name,x,y\nA,G1,0,0\nA,G2,10.5,-2\nB,G1,5,5\n", "utf-8"),
        ("Placement;Contact;X (mm);Y (mm)\r\nA;G1;0;0\r\na;G2;10,5;-2\r\nB;G1;5;5", "utf-8-sig"),
        ("y\tx\tname\tplacement\n0\t0\tG1\tA\n5\t5\tG1\tB\n-2\t10.5\tG2\tA\n\t\tG3\tA", "utf-16"),
    ],
)
def test_a_table_reads_alike_however_it_was_saved(tmp_path, text, encoding):
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    assert read_positions(tmp_path / "t.csv") == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,x,y\nG1,0,0", "no column placement"),
        ("placement,name,x,y", "no position|no row"),
        ("placement,name,x,y\nA,G1,0,", "line 2: G1 needs both"),
        ("placement,name,x,y\n,G1,0,0", "line 2: the placement is missing"),
        ("placement,name,x,y\nA,G1,0,0\nA,g1,1,0", "line 3: g1 is listed twice"),
        ("placement,name,x,y\nA,G1,0,0\nA,G2,0,0", "G1 and G2 both lie at"),
    ],
)
def test_a_table_that_cannot_be_right_is_refused(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_positions(tmp_path / "t.csv")
