import pytest
from signals import montage

from stream_fragility import InputError
from stream_fragility.contacts.table import ContactTable

TEXT = (
    "name\tstatus\tresected\tsoz\tx\ty\tz\n"
    "É1\tgood\tyes\tno\t0.5\t0\t1\n"
    "g2\tbad\tno\tyes\t10.5\t0\t1\n"
    "G3\t\t\t\tn/a\tn/a\tn/a\n"
)


def read(tmp_path, data):
    (tmp_path / "contacts.csv").write_bytes(data)
    table = ContactTable.read(tmp_path / "contacts.csv")
    names = ["É1", "POL G2", "POL G3"]
    table.check(names)
    return [
        (bool(c.bad), c.resected, c.onset_zone, c.position)
        for c in table.applied(montage(names)).channels
    ]


@pytest.mark.parametrize(
    "data",
    [
        *(TEXT.encode(e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        TEXT.replace("\t", ",").encode(),
        TEXT.replace("\t", ";").replace(".", ",").replace("\n", "\r\n").encode(),
        TEXT.replace("\t", " | ").encode(),
        TEXT.upper().encode(),
        TEXT.replace("bad", "ｂａｄ").encode() + b"# caf\xe9\n",
        TEXT.replace("\n", "\n\t\t\n\n").encode(),
        f"Contacts, left grid\n\n{TEXT}".encode(),
        f"Electrodes\n{TEXT}".encode(),
        TEXT.replace("name", "Contact name")
        .replace("soz", "Onset zone")
        .replace("\tx\t", "\tX (mm)\t")
        .encode(),
        TEXT.replace("10.5\t0\t1", "0.0105\t0\t0.001")
        .replace("0.5\t0\t1", "0.0005\t0\t0.001")
        .encode(),
    ],
)
def test_resaved_forms_read_alike(tmp_path, data):
    assert read(tmp_path, data) == [
        (False, True, False, pytest.approx((0.5, 0, 1))),
        (True, False, True, pytest.approx((10.5, 0, 1))),
        (False, False, False, None),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT.replace("G3", "G33"), "no contact G33. Did you mean G3"),
        (TEXT.replace("bad", "so-so"), "line 3: status is 'so-so'"),
        (TEXT.replace("10.5", "1o.5"), "line 3: x is '1o.5'"),
        (TEXT.replace("\t", ",").replace(".", ","), "line 2: more cells"),
        (TEXT.replace("resected", "resceted"), "Did you mean resected"),
        (TEXT + "g2\tgood\n", "listed twice"),
        (TEXT.replace("name", "what"), "no header row"),
        ("", "is empty"),
    ],
)
def test_what_is_unclear_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text.encode())


@pytest.mark.parametrize("separator", "\t;,")
@pytest.mark.parametrize(
    "notes",
    [
        ("edge", '"', "loose"),
        ('"', "loose", '"'),
        ('"near the vein', '"', '5" strip'),
        ('"two\nlines"', '"a, b; c"', '"three\n\nlines, or more"'),
    ],
)
def test_a_quotation_mark_swallows_no_row(tmp_path, separator, notes):
    lines = TEXT.replace("\t", separator).splitlines()
    rows = (f"{line}{separator}{note}" for line, note in zip(lines, ("notes", *notes), strict=True))
    assert read(tmp_path, "\n".join(rows).encode()) == read(tmp_path, TEXT.encode())


def test_two_ditto_marks_in_a_row_shift_no_column(tmp_path):
    text = 'name\tside\tlobe\tresected\nÉ1\tleft\tfrontal\tno\ng2\t"\t"\tyes\n'
    assert [resected for _, resected, _, _ in read(tmp_path, text.encode())] == [False, True, False]


@pytest.mark.parametrize(
    ("heading", "step", "warned"),
    [("x (m)", 10, True), ("x (mm)", 0.01, True), ("x (cm)", 10, True), ("x (cm)", 1, False)],
)
def test_a_unit_that_no_grid_could_have_is_overruled(tmp_path, heading, step, warned):
    (tmp_path / "a.csv").write_text(f"name,{heading},y\nG1,0,0\nG2,{step},0\n")
    table = ContactTable.read(tmp_path / "a.csv")
    assert (table.contacts["G2"].position, bool(table.warning)) == ((10, 0, 0), warned)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,soz\n" + "1-" * 400_000 + ",no", "line 2: 1-1-.{16}... is too long"),
        (TEXT * 20_000, "limit for a table of contacts is 1 MB"),
        ("name,soz\n" + "G1,no\n" * 10_001, "more than 10000 rows"),
        ("name" + ",a" * 100_000 + "\nG1", "more than 500 columns"),
    ],
    ids=["name", "bytes", "rows", "columns"],
)
def test_limits(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text.encode())
