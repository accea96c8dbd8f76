import csv
import datetime
import io
from contextlib import closing

import edfio
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from running import cli
from signals import AWKWARD, ecog, events_of, frames_of, labels, results_of, write_edf
from writers import write_persyst

from stream_fragility._util.text import printable
from stream_fragility.contacts.table import ContactTable
from stream_fragility.display.report.page import render
from stream_fragility.edits.record import MarkRecord
from stream_fragility.edits.spans import Spans
from stream_fragility.events import Chunk, Exclude, Mark, Note
from stream_fragility.storage.contact_tables import contacts_table
from stream_fragility.storage.frame_store import FrameStore


@pytest.fixture(scope="module")
def awkward():
    note = Note("<script>document.title = 'run'</script>")
    events = [
        *events_of(ecog(8, 12), names=AWKWARD),
        Mark("post"),
        note,
        Exclude(("<b>",)),
        Chunk(ecog(8, 12, seed=1).T),
    ]
    return results_of(events, biomarkers={"enabled": "beta_power,fast_ripple_rate"})


def test_the_table_has_a_row_per_contact_and_no_formula(awkward, tmp_path):
    content = contacts_table(awkward.summary)
    rows = list(csv.DictReader(io.StringIO(content.decode()), delimiter="\t"))
    assert [row["name"] for row in rows] == [
        "G1[/x]",
        "<b>",
        "'=A1",
        "X'1",
        "側頭葉1",
        "\ufffd[31mR1",
        "[bold]B1",
        "a,b",
    ]
    assert (rows[1]["status"], rows[1]["d"], rows[0]["fast_ripple_rate"]) == ("bad", "n/a", "n/a")
    assert float(rows[0]["d"]) == pytest.approx(awkward.summary.stages[0].contact_d[0], rel=1e-5)
    assert float(rows[0]["beta_power"]) == pytest.approx(
        awkward.summary.baseline["beta_power"].values[0], rel=1e-5
    )
    (tmp_path / "contacts.tsv").write_bytes(content)
    assert list(ContactTable.read(tmp_path / "contacts.tsv").contacts) == list(
        map(printable, AWKWARD)
    )


def test_the_report_in_a_browser(awkward, tmp_path, browser):
    (tmp_path / "report.html").write_text(render(awkward))
    browser.get((tmp_path / "report.html").as_uri())
    text = browser.execute_script("return document.body.innerText")
    for expected in (
        *map(printable, AWKWARD),
        "<script>",
        str(awkward.summary.effects["same_contacts"]),
        "Mann-Whitney",
        "unavailable: 250-500 Hz",
        "model.radius = 1.25",
    ):
        assert expected in text
    assert (browser.title, browser.get_log("browser")) == ("Neural fragility report", [])
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    opacities = browser.execute_script(
        """const image = new Image();
        image.src = document.querySelectorAll("image")[1].href.baseVal;
        await image.decode();
        const pen = document.createElement("canvas").getContext("2d");
        pen.drawImage(image, 0, 0);
        const rows = [...Array(image.naturalHeight).keys()];
        return rows.map(y => pen.getImageData(5, y, 1, 1).data[3]);"""
    )
    assert sorted(opacities) == [0] + [255] * 7


def test_the_store_keeps_every_window_when_contacts_join_and_marks_are_corrected(tmp_path):
    frames = frames_of([*events_of(ecog(3, 40)), *events_of(ecog(4, 40))])
    with closing(FrameStore(tmp_path)) as frame_store, (tmp_path / "a.npz").open("wb") as file:
        frame_store.add(frames)
        frame_store.flush()
        spans = Spans([MarkRecord(1, "resection", 10), MarkRecord(2, "post", 10)]).all
        frame_store.write(file, labels(4), spans, np.ones(sum(f.sound for f in frames), bool))
    with np.load(tmp_path / "a.npz") as arrays:
        assert_array_equal(arrays["row"][:319], [[*f.row, np.nan] for f in frames[:319]])
        assert_array_equal(arrays["product"][319:], [f.product for f in frames[319:]])
        assert arrays["phase"].tolist() == ["pre"] * 79 + ["post"] * 559


@pytest.mark.parametrize("name", ["Zebedee.edf", "Zebedee.lay"])
def test_no_output_holds_a_patients_name_id_or_birth_date(tmp_path, name):
    if name.endswith(".edf"):
        patient = edfio.Patient(
            code="MRN778899", name="Zebedee", birthdate=datetime.date(1961, 8, 2)
        )
        write_edf(
            tmp_path / name, ecog(6, 6), notes=[(1, "Zebedee moves"), (3, "post")], patient=patient
        )
    else:
        write_persyst(
            tmp_path / name, ecog(6, 6), patient="First=Zebedee\nID=MRN778899\nBirthDate=1961-08-02"
        )
    (table := tmp_path / "Zebedee.tsv").write_text("name\tresected\nG1\tyes\n")
    done = cli("analyze", tmp_path / name, "--electrodes", table, "--out", tmp_path / "out")
    job = (tmp_path / "out/job.json").read_text()
    assert (name in job, table.name in job, "moves" in job, "MRN" in job) == (
        True,
        True,
        False,
        False,
    )
    outputs = [
        done.stdout.encode(),
        done.stderr.encode(),
        *(p.read_bytes() for p in (tmp_path / "out").iterdir() if p.name != "job.json"),
    ]
    assert len(outputs) == 7
    for secret in ("Zebedee", "MRN778899", "1961-", "AUG-1961"):
        assert not any(
            secret.encode(encoding) in output
            for output in outputs
            for encoding in ("utf-8", "utf-32-le")
        )
