"""What `export` refuses, how it names a subject, and what is left when it does not finish."""

import pytest
from exports import export
from platforms import WINDOWS
from running import Process, cli, results, until

from stream_fragility import InputError
from stream_fragility.export.archive import Archive
from stream_fragility.export.exporting import Wanted
from stream_fragility.export.staging import staged
from stream_fragility.jobs.job import Job
from stream_fragility.wire.results import MADE_UP

SHORT = "sim:complete,pre=2,resection=0,post=0"


def files_in(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*")}


def test_subject_names_the_new_subject_and_a_simulation_stays_known_as_one(tmp_path):
    done = cli("export", SHORT, "--bids", tmp_path / "root", "--subject", "P17", "--deidentify")
    assert "Added sub-P17" in done.stdout
    assert MADE_UP in results(tmp_path / "root/derivatives/stream-fragility/sub-P17")[0]["warnings"]


def test_the_next_label_passes_over_every_one_that_is_spoken_for(tmp_path):
    assert Archive(tmp_path).label(None) == "01"
    for name in ("sub-007", "sub-RESP1", "derivatives/stream-fragility/sub-008"):
        (tmp_path / name).mkdir(parents=True)
    (tmp_path / "participants.tsv").write_text("\ufeffparticipant_id\tage\nsub-009\t4\n", "utf-8")
    archive = Archive(tmp_path)
    assert [archive.label(None, own) for own in (None, "resp1", "RESP2")] == ["010", "010", "RESP2"]
    assert archive.label("sub-009") == "009"


@pytest.mark.parametrize(
    ("wanted", "subject", "words"),
    [
        ({"edf": "case.txt"}, None, "ends in .edf"),
        ({"bids": "other/letter.txt"}, None, "is a file"),
        ({"bids": "other"}, None, "no BIDS root"),
        ({"bids": "new"}, "../x", "only the letters"),
        ({"bids": "table"}, None, "no column participant_id"),
    ],
)
def test_what_cannot_be_written_is_refused_at_once(tmp_path, wanted, subject, words):
    for name in ("other/letter.txt", "table/dataset_description.json", "table/participants.tsv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("participant_id;age\n")
    with pytest.raises(InputError, match=words):
        Wanted(**{flag: tmp_path / name for flag, name in wanted.items()}, subject=subject).check()


def test_two_exports_do_not_write_to_one_archive_at_once(tmp_path):
    with staged(tmp_path, "export"), pytest.raises(InputError, match="Another export"):
        export(SHORT, bids=tmp_path)


def test_a_failure_at_the_last_step_takes_everything_back(tmp_path):
    (tmp_path / "root/sub-01").mkdir(parents=True)
    (tmp_path / "root/derivatives").write_text("a file, where a folder is needed")
    before = files_in(tmp_path)
    with pytest.raises(OSError, match="derivatives"):
        export(SHORT, edf=tmp_path / "new/case.edf", bids=tmp_path / "root")
    assert files_in(tmp_path) == before


@pytest.mark.skipif(WINDOWS, reason="POSIX only: it sends a signal to one process")
def test_an_interrupted_export_leaves_nothing(tmp_path):
    wanted = "--edf", tmp_path / "case.edf", "--bids", tmp_path / "root"
    with Process("export", "sim:complete,pre=3000", *wanted) as process:
        until((tmp_path / ".case.edf.partial").exists, lambda: process.output)
        assert process.stop() == 130
        assert "Nothing was exported" in process.output
    assert files_in(tmp_path) == set()


def test_a_table_of_participants_with_quoted_cells_is_added_to(tmp_path):
    (tmp_path / "dataset_description.json").write_text("{}")
    table = b'"Participant_ID"\t"age"\n"sub-07"\t34\n'
    (tmp_path / "participants.tsv").write_bytes(table)
    assert "Added sub-08" in export("sim:complete,shape=2x2,pre=2,post=0", bids=tmp_path)
    assert (tmp_path / "participants.tsv").read_bytes() == table + b"sub-08\tn/a\n"


def test_a_measure_that_is_missing_here_is_named(tmp_path):
    settings = {"biomarkers.enabled": ["custom:elsewhere"]}
    job = Job(input="sim:complete,shape=2x2,pre=2,post=0", settings=settings)
    assert "the measure elsewhere is unavailable" in export(job, bids=tmp_path)
