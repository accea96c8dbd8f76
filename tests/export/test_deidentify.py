"""A name and a date in every place that takes text, and a search of every byte for them."""

import base64
import io
import re
import time
import zipfile
from datetime import datetime

import edfio
import numpy as np
import pytest
from disturbed import cortex
from exports import assert_same_figures, export, recorded, summary_of
from msgspec import structs
from PIL import Image

from stream_fragility import Channel, Gap, Mark, Montage
from stream_fragility import descriptions as d
from stream_fragility import events as e
from stream_fragility.edits.amendments import Amendment
from stream_fragility.jobs.job import Job
from stream_fragility.sites.photographs import cleaned, file_name
from stream_fragility.source import Selection

SECRET = "Quixby 1987-04-23"
DATA = cortex(8, 30, 200).T
CORNERS = ((10.0, 10.0), (40.0, 10.0), (40.0, 20.0), (10.0, 20.0))


def contents(data):
    """The bytes, and all that is packed inside them."""
    yield data
    if zipfile.is_zipfile(io.BytesIO(data)):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for member in archive.infolist():
                yield f"{member.filename} {datetime(*member.date_time)}".encode()
                yield from contents(archive.read(member))
    for packed in re.findall(rb"base64,([A-Za-z0-9+/=]+)", data):
        yield from contents(base64.b64decode(packed))


def found_in(folder, secrets):
    """Which of them are in a file or in its name, in any letter case or Unicode encoding."""
    everything = [str(path.relative_to(folder)).encode() for path in folder.rglob("*")]
    for path in folder.rglob("*"):
        everything += contents(path.read_bytes()) if path.is_file() else ()
    text = b"\n".join(everything).lower()
    codes = "utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"

    def forms(secret):
        return [secret] if isinstance(secret, bytes) else [secret.encode(code) for code in codes]

    return {each for each in secrets if any(form.lower() in text for form in forms(each))}


def planted_run(folder):
    picture = io.BytesIO()
    Image.fromarray(np.random.default_rng(0).integers(0, 255, (60, 80), "u1")).save(picture, "PNG")
    photograph, image = cleaned(picture.getvalue())
    here, there, digest = f"A {SECRET}", f"B {SECRET}", photograph.digest
    channels = [Channel(f"G{k}", f"type {SECRET}", bad=SECRET * (k == 8)) for k in range(1, 9)]
    described = (
        photograph,
        d.Shape("G", 2, 4),
        d.Shape(SECRET, 1, 4, placement=here),
        d.Corners(here, "G", digest, CORNERS),
        d.Corners(there, SECRET, digest, CORNERS),
        d.Cavity(digest, ((5.0, 5.0), (15.0, 5.0), (15.0, 15.0), (5.0, 15.0))),
        d.Coordinates(f"C {SECRET}", ("G1", SECRET), ((0.0, 0.0), (1.0, 1.0))),
        d.Tag(here, "G2", "Qxby"),
        d.Tag(here, SECRET, "1987"),
        d.CutOff(SECRET),
    )
    events = [
        Montage(tuple(channels), 200, left_out=(("EKG", SECRET),)),
        e.Placement(here),
        *map(e.Describe, described),
        DATA[:2800],
        *(e.Note(SECRET), e.Note(f"marker: {SECRET}", from_marker=True)),
        *(Gap(1.0, f"{SECRET} is out of reach"), e.Artefact(0.5, ("G2", SECRET))),
        *(e.Notice(f"On {SECRET}."), e.Notice(SECRET, caution="quixby")),
        *(e.Placement(there, offset=d.Offset(there, here)), Mark("post")),
        e.Describe(d.Offset(there, here, array=SECRET)),
        DATA[2800:],
    ]
    settings = {
        "display.label": SECRET,
        "display.grids": [f"{SECRET}=2x2"],
        "lsl.markers": SECRET,
        "lsl.peers": ["quixby.example"],
        "biomarkers.enabled": ["spikes"],
    }
    run = recorded(folder / "run", events, settings, f"lsl:{SECRET}")
    (run / file_name(digest)).write_bytes(image)
    job = Job(input=str(run), amendments=(Amendment("placement", SECRET, (3.0, None), None),))
    today = [time.strftime(form) for form in ("%Y-%m-%d", "%Y%m%d", "%d.%m.%y", "%d-%b-%Y")]
    return job.judging([e.Judge("spike", SECRET, 3.0, 0.1, True)]), [*today, digest, image[-400:]]


def planted_file(folder):
    signals = [
        edfio.EdfSignal(x, 200, label=f"G{k}", transducer_type=SECRET, prefiltering=SECRET)
        for k, x in enumerate(DATA.T, 1)
    ]
    began = datetime(1987, 4, 23, 13, 47, 59)
    edfio.Edf(
        signals,
        patient=edfio.Patient(name="Quixby", birthdate=began.date()),
        recording=edfio.Recording(startdate=began.date(), hospital_administration_code="Quixby"),
        starttime=began.time(),
        annotations=[
            edfio.EdfAnnotation(2, None, SECRET),
            edfio.EdfAnnotation(4, 0.5, f"bad {SECRET}"),
        ],
    ).write(folder / f"{SECRET}.edf")
    table = folder / f"{SECRET}.tsv"
    table.write_text(f"name\tresected\ttype\t{SECRET}\nG1\tyes\t{SECRET}\t{SECRET}\n")
    job = Job(input=str(folder / f"{SECRET}.edf"), settings={"channels.electrodes": str(table)})
    dates = ["23.04.87", "23-APR-1987", "19870423", "13.47.59", "13:47:59"]
    return structs.replace(job, selection=Selection(marks=("post@15",))), dates


@pytest.mark.parametrize("plant", [planted_run, planted_file])
def test_no_byte_and_no_file_name_holds_a_name_or_a_date(tmp_path, plant):
    (folder := tmp_path / SECRET).mkdir()  # so that a path to the export would tell too
    job, secrets = plant(folder)
    secrets = {"quixby", "1987-04-23", *secrets}
    export(job, edf=folder / "open/case.edf", bids=folder / "open/root")
    assert found_in(folder / "open", secrets) == secrets

    said = export(job, edf=folder / "safe/case.edf", bids=folder / "safe/root", deidentify=True)
    assert found_in(folder / "safe", secrets | {"qxby", '"1987"', tmp_path.name}) == set()
    assert "cannot judge the names of the channels" in said
    assert ("notes (1), markers (1), photographs (1)" in said) == (plant is planted_run)
    case, again = summary_of(job), summary_of(folder / "safe/case.edf")
    assert_same_figures(again, case)
    assert len(again.cautions) == len(case.cautions)
    assert (again.started, again.excluded.keys()) == (None, case.excluded.keys())
