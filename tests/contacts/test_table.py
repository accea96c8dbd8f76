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
