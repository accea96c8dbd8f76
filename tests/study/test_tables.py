"""Tables of features and of outcomes, as people type and save them."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from stream_fragility import InputError
from stream_fragility.study.cohort import read_cohort
from stream_fragility.study.outcomes import read_outcomes
from stream_fragility.study.participants import read_participants
from stream_fragility.study.table import Table

TEXT = "patient,Seizure free,a,b\n01,yes,1.5,4\n02,yes,2,3\n03,no,3,\n04,no,4,1\n01,yes,5,0\n"


def saved(folder, text, encoding="utf-8"):
    (folder / "table.csv").write_bytes(text.encode(encoding))
    return folder / "table.csv"


def outcomes(folder, heading, cells, good=()):
    rows = (f"{k};{text}" for k, text in enumerate(cells.split("|")))
    table = Table.read(saved(folder, "\n".join([f"id;{heading}", *rows])), heading)
    positive = read_outcomes(table, table.column(heading), good).positive
    return "".join("?" if each is None else "+" if each else "-" for each in positive)


@pytest.mark.parametrize(
    ("heading", "cells", "expected"),
    [
        ("result", "Engel I|engel IA|Engel class I-D|Engel 1b|Engel IIA|ENGEL IV|n/a", "++++--?"),
        ("result", "I|Ib|II|IIIa|iv|Ⅰ|", "++---+?"),
        ("result", "1A|1|2B|3|4c", "++---"),
        ("result", "ILAE 1|ILAE 1a|ilae-2|ILAE class 6|Engel ID|unknown", "++--+?"),
        ("ILAE (12 months)", "1|1a|2|5|1.0|#N/A", "++--+?"),
        ("engel_score", "1|2|4.0|1.2|2,1", "+--+-"),
        ("engel_1", "1|0|1.0", "+-+"),
        ("outcome", "Yes|NO|y|TRUE|false|ja", "+-++-+"),
        ("outcome", "S|F|NR|good|Poor|seizure-free|not seizure free", "+-?+-+-"),
    ],
)
def test_outcomes_as_they_are_typed(tmp_path, heading, cells, expected):
    assert outcomes(tmp_path, heading, cells) == expected


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("result", "1|2"),
        ("engel", "1|5"),
        ("engel", "2|-1"),
        ("engel", "2|0"),
        ("ilae", "1|1-2"),
        ("result", "yes|maybe"),
        ("result", "yes|0.7"),
    ],
)
def test_an_outcome_that_could_mean_two_things_is_refused(tmp_path, heading, cells):
    with pytest.raises(InputError, match=r"line 3: .*--good"):
        outcomes(tmp_path, heading, cells)


def test_the_user_can_say_what_is_good(tmp_path):
    assert outcomes(tmp_path, "ilae", "1a|2|ILAE 2|3|", ["1", "2"]) == "+++-?"
    assert outcomes(tmp_path, "engel", "IA|IB|1a|II", ["Engel IA"]) == "+-+-"
    assert outcomes(tmp_path, "x", "Super responder|partial", ["super-responder"]) == "+-"
    with pytest.raises(InputError, match="has 5 as its ilae"):
        outcomes(tmp_path, "ilae", "1|2", ["5"])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "utf-8-sig"),
        (TEXT.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        ("Kohorte München\n\n" + TEXT.replace(",", ";").replace(".", ",") + ";;;\n", "cp1252"),
        (TEXT.replace("01,yes,5", "sub-1 ,,5"), "utf-8"),
        ("".join(f"{k or ''},{line}\n" for k, line in enumerate(TEXT.splitlines())), "utf-8"),
    ],
    ids=["bom", "utf16", "german", "respelt", "pandas"],
)
def test_a_resaved_table_reads_the_same(tmp_path, text, encoding):
    cohort = read_cohort(saved(tmp_path, text, encoding), "seizure_free")
    assert (cohort.features, cohort.patients) == (["a", "b"], ["01", "02", "03", "04"])
    assert_array_equal(cohort.values, [[1.5, 4], [2, 3], [3, np.nan], [4, 1], [5, 0]])
    assert (list(cohort.patient_of), list(cohort.positive)) == ([0, 1, 2, 3, 0], [1, 1, 0, 0])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TEXT.replace("01,yes,5", "1,no,5"), {}, "line 6: 1 has another outcome"),
        (TEXT.replace("02,", ","), {}, "line 3: patient is missing"),
        (TEXT.replace("1.5", "1.5x"), {}, "line 2: a is '1.5x', which is not a number"),
        (TEXT.replace("yes,2,", 'yes,"2,000",'), {}, "line 3: a is '2,000', in a column that"),
        (TEXT.replace(",b\n", ",A\n"), {}, "cannot be told apart"),
        (TEXT.replace("03,no", "03,yes"), {}, "too small to conclude anything"),
        (TEXT.replace("Seizure", "Siezure"), {}, "Did you mean Siezure free"),
        (TEXT, {"features": ["seizure free"]}, "cannot be a feature"),
        (TEXT, {"features": ["z*"]}, "No column"),
        (TEXT, {"patient": "patent"}, "Did you mean patient"),
    ],
    ids=range(10),
)
def test_a_fault_is_named(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read_cohort(saved(tmp_path, text), "seizure_free", **options)


def test_other_outcomes_are_no_features_and_what_is_assumed_is_said(tmp_path):
    text = (
        "good,ILAE,x_1,x_2,flat,sex\n1,1,1,2,7,m\n1,1,2,1,7,f\n0,3,3,4,7,m\n0,4,4,3,7,f\n,,5,5,7,f"
    )
    cohort = read_cohort(path := saved(tmp_path, text), "good")
    assert (cohort.features, len(cohort.patients)) == (["x_1", "x_2"], 4)
    assert [caution.code for caution in cohort.cautions] == [
        "no_patient_column",
        "other_outcomes",
        "no_outcome",
        "idle_features",
    ]
    chosen = read_cohort(path, "good", features=["sex", "X_*"])
    assert (chosen.features, list(chosen.values[:, 0])) == (["sex", "x_1", "x_2"], [1, 0, 1, 0])


def test_an_id_that_may_only_count_the_rows_is_doubted(tmp_path):
    path = saved(tmp_path, "id,good,x\n1,1,1\n2,1,2\n3,0,3\n4,0,4")
    assert [caution.code for caution in read_cohort(path, "good").cautions] == ["no_patient_column"]
    assert read_cohort(path, "good", "id").cautions == ()


def test_our_own_table_gives_only_our_features_and_no_figure_that_is_withheld(tmp_path):
    header = "subject,engel,age,status,comparable,baseline_seconds,same_contacts,drs_row\n"
    rows = "1,I,9,done,yes,60,1,.1\n2,I,8,done,no,60,9,.2\n3,II,7,done,yes,5,0,.3\n"
    rows += "4,IV,6,done,yes,60,0,.4\n5,I,5,failed,n/a,n/a,n/a,n/a"
    cohort = read_cohort(saved(tmp_path, header + rows), "engel")
    assert_array_equal(cohort.values.T, [[1, np.nan, 0, 0], [0.1, 0.2, 0.3, 0.4]])
    said = {caution.code: caution.text[-3:] for caution in cohort.cautions}
    assert said.items() >= {"not_comparable": " 2.", "too_little_data": " 3."}.items()
    assert said["no_features"] == " 5."


class TestParticipants:
    def test_subjects_are_matched_however_a_spreadsheet_spelt_them(self, tmp_path):
        path = saved(tmp_path, "Subject;Engel;status\n1;IA;x\nsub-hup2;III;y\n9;I;z")
        read = read_participants(tmp_path, path, ["01", "HUP002", "03"])
        assert read.titles == ["Engel", "participant_status"]
        assert {name: row["Engel"] for name, row in read.cells.items()} == {
            "01": "IA",
            "HUP002": "III",
        }
        assert [warning.partition(": ")[2] for warning in read.warnings] == ["sub-03.", "9."]
        with pytest.raises(InputError, match="1 could be sub-01 or sub-001"):
            read_participants(tmp_path, path, ["01", "001"])

    def test_a_fault_stops_the_analysis_only_in_a_table_that_was_asked_for(self, tmp_path):
        (path := tmp_path / "participants.tsv").write_text("participant_id\tx\nsub-1\ta\nsub-1\tb")
        assert "listed twice" in read_participants(tmp_path, None, ["1"]).warnings[0]
        with pytest.raises(InputError, match="line 3: sub-1 is listed twice"):
            read_participants(tmp_path, path, ["1"])
