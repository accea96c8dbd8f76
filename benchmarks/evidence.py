"""The tables of docs/evidence.md, from the public recordings. Name some, to print only those."""

import csv
from itertools import combinations

import common
import numpy as np
from disturbed import good_contacts, seeg, stage_of
from recordings import recording
from scipy import stats
from signals import events_of, results_of, samples_of

from stream_fragility import analyze, compare, compute_fragility, open_source, perturbation_norms
from stream_fragility.analysis.measures.ranking import auc
from stream_fragility.contacts.names import key
from stream_fragility.display.sensitivity_wording import disagreement

DATA = common.public_data()
RECORDINGS = ("pt1_interictal", "pt1_seizure", "grid_seizure")
DOZEN = (
    "amplitude", "column", "product", "row", "spike_rate", "ripple_rate", "delta_power",
    "gamma_power", "node_strength", "correlation_degree", "theta_coherence_eigenvector",
    "spike_tree_eigenvector",
)  # fmt: skip


def labelled(patient, column):
    """The keys of the contacts that have a 1 in that column of the clinicians' list."""
    lines = (DATA / f"labels/{patient}.tsv").read_text().splitlines()
    return {key(row["name"]) for row in csv.DictReader(lines, delimiter="\t") if row[column] == "1"}


def la02(wanted):
    montage, data = samples_of(open_source(DATA / "ieeg/la02_seeg.edf"))
    keys = [key(channel.name) for channel in montage.channels]
    return montage.sfreq, wanted, data[[keys.index(key(name)) for name in wanted]]


def agreement():
    common.header("against", "from", "agreement")
    worst = 0.0
    for name in RECORDINGS:
        sfreq, _, data = good_contacts(DATA, name)
        with np.load(DATA / f"expected/{name}.npz") as expected:
            ours = compute_fragility(data, sfreq, quality=False).product
            worst = max(worst, np.abs(ours - expected["product"]).max())
    common.row("a separate plain implementation", "three recordings", f"within {worst:.0e}")
    with np.load(DATA / "expected/eztrack_norms.npz") as theirs:
        norms = [perturbation_norms(a, theirs["targets"])[0] for a in theirs["A"]]
        worst = np.abs(norms / theirs["column_norm"] - 1).max()
    common.row("EZTrack's column norms", "its 19 A-matrices", f"within {worst:.0e}, relative")
    with np.load(DATA / "expected/ezfragility_circle.npz") as theirs:
        norms = np.array([perturbation_norms(a, theirs["targets"])[0] for a in theirs["A"]])
        worst = np.abs(1 - norms / norms.max(axis=1)[:, None] - theirs["column_fragility"]).max()
    common.row("EZFragility 2.1.1's circle search", "its 23 A-matrices", f"within {worst:.0e}")
    with np.load(DATA / "expected/eztrack_la02.npz") as theirs:
        (sfreq, _, data), heatmap = la02(theirs["channels"].tolist()), theirs["column"]
    for title, mains in (("", {}), (" with the notch at 50 Hz", {"line_frequency": 50})):
        result = compute_fragility(data, sfreq, radius=1.5, lowpass=300, quality=False, **mains)
        ours, theirs = result.column[result.accepted], heatmap[result.accepted]
        ranks = stats.spearmanr(ours.mean(axis=0), theirs.mean(axis=0))[0]
        values = np.corrcoef(ours.ravel(), theirs.ravel())[0, 1]
        text = f"contacts' ranks {ranks:.3f}, single values {values:.3f}"
        common.row("EZTrack's heatmap of la02", f"the signal{title}", text)


def onset_zone():
    """The labels only score the measures: none of them is told the zone."""
    pt1, grid = good_contacts(DATA, "pt1_seizure"), good_contacts(DATA, "grid_seizure")
    with np.load(DATA / "ieeg/pt1_onset_14_contacts.npz") as stored:
        fourteen = 1000, stored["names"].tolist(), stored["uv"]
    cases = {
        "pt1, interictal": ("pt1", good_contacts(DATA, "pt1_interictal"), 0, 99),
        "pt1, before": ("pt1", pt1, 0, 15.8),
        "pt1's 14, before": ("pt1", fourteen, 0, 10),
        "pt1's 14, after": ("pt1", fourteen, 9, 99),  # the first second settles
        "grid, before": ("grid", grid, 0, 10.2),
        "grid, after": ("grid", grid, 9.2, 99),
        "la02, before": ("la02", la02(sorted(labelled("la02", "used_by_authors"))), 0, 9.81),
    }
    columns = []
    for patient, (sfreq, names, data), start, stop in cases.values():
        part = data[:, round(start * sfreq) : round(stop * sfreq)]
        summary = results_of(events_of(part, sfreq, names), biomarkers={"enabled": "all"}).summary
        zone = np.isin([key(name) for name in summary.channels], [*labelled(patient, "onset_zone")])
        scores = {
            m: auc(np.array(each.values, float), zone) for m, each in summary.baseline.items()
        }
        columns.append(scores | {"zone": f"{zone.sum()} of {len(zone)}"})
    for measures in (DOZEN, [m for m in columns[0] if m not in (*DOZEN, "zone")]):
        common.header("onset-zone AUC", *cases)
        common.row("contacts in the zone", *(each["zone"] for each in columns))
        for m in measures:
            common.row(f"`{m}`", *("n/a" if c[m] is None else f"{c[m]:.2f}" for c in columns))


def contact_loss():
    common.header(
        "recording",
        "`published` against itself, without a random half: median (range) of 20",
        "values lost to quality checks",
    )
    for name in RECORDINGS:
        sfreq, good, data = good_contacts(DATA, name)
        rng, d = np.random.default_rng(0), []
        for _ in range(20):
            kept = np.sort(rng.permutation(len(good))[: len(good) // 2])
            result = compare(
                data,
                data[kept],
                sfreq,
                ch_names=good,
                post_ch_names=[good[k] for k in kept],
                quality=False,
            )
            d.append(result.effects["published"].d)
        checked = compute_fragility(data, sfreq)
        lost = (np.isnan(checked.product) | ~checked.accepted[:, None])[8:].mean()
        common.row(
            f"`{name}`",
            f"{np.median(d):+.2f} ({min(d):+.2f} to {max(d):+.2f})",
            f"{100 * lost:.1f} %",
        )


def drift():
    sfreq, depth = seeg(DATA)
    with np.load(DATA / "ieeg/dog_blocks.npz") as dog:
        sets = {
            "seeg_191s, 31 s": (np.array_split(depth, 6, axis=1), sfreq),
            "seeg_191s, 16 s": (np.array_split(depth, 12, axis=1)[::2], sfreq),
            "seeg_191s, 64 s": (np.array_split(depth, 3, axis=1), sfreq),
            "the dog, 38 s": (list(dog["data"]), float(dog["sfreq"])),
        }
    common.header(
        "stretches",
        "pairs",
        "comparable, no contact lost",
        "inside `no_change`",
        "its median width",
        "interval covers 0",
    )
    for title, (stretches, rate) in sets.items():
        forward = list(combinations(stretches, 2))
        stages = [stage_of(*pair[::way], rate) for pair in forward for way in (1, -1)]
        whole = sum(s.comparable and s.common == len(stretches[0]) for s in stages)
        figures = [s.effects["gain_free"] for s in stages]
        inside = sum(abs(f.d) <= f.no_change[1] for f in figures)
        covers = sum(np.prod(f.ci) <= 0 for f in figures)
        width = float(np.median([np.ptp(f.no_change) for f in figures]))
        common.row(title, len(stages), whole, inside, f"{width:.2f}", int(covers))


def other_measures():
    """Both ways: untouched pairs outside `no_change`, and changed pairs inside it."""
    sfreq, depth = seeg(DATA)
    with (
        np.load(DATA / "ieeg/dog_blocks.npz") as dog,
        np.load(DATA / "ieeg/macaque_600s.npz") as ape,
    ):
        sets = [
            (np.array_split(depth, 6, axis=1), sfreq, 60),
            (list(dog["data"]), float(dog["sfreq"]), 60),
            (np.array_split(ape["data"].astype(float), 6, axis=1), float(ape["sfreq"]), 50),
        ]
    names = "column", "row", "amplitude", "beta_power", "node_strength", "spike_rate"

    def inside(pre, post, rate, mains):
        result = compare(pre, post, rate, biomarkers=names[2:], line_frequency=mains)
        own = {"product": result, **result.measures, **result.biomarkers}
        figures = {name: each.effects[each.headline] for name, each in own.items()}
        return {
            name: abs(figure.d) <= figure.no_change[1]
            for name, figure in figures.items()
            if result.comparable and figure.no_change
        }

    pairs = [(*pair, rate, mains) for parts, rate, mains in sets for pair in combinations(parts, 2)]
    untouched = [inside(*pair) for pair in pairs]
    halved = [inside(pre, post / 2, *rest) for pre, post, *rest in pairs]
    common.header("measure", "untouched pairs inside `no_change`", "with the signal halved")
    for name in ("product", *names):
        found = ([each[name] for each in kind if name in each] for kind in (untouched, halved))
        common.row(f"`{name}`", *(f"{sum(each)} of {len(each)}" for each in found))


def other_settings():
    """What `--sensitivity` gives for virtual cures, and for real signal with no surgery."""

    def span(values, form):
        return f"{min(values):{form}} to {max(values):{form}}"

    cases = {"virtual cures": [(f"sim:complete,seed={seed}",) for seed in range(8)]}
    settings = {"virtual cures": {}}
    for name in ("pt1", "grid", "seeg_191s", "macaque 1-32", "dog"):
        data, sfreq, mains, for_events, _, untouched = recording(name)
        pairs = (untouched or for_events)[:: max(1, len(untouched) // 6)][:6]
        cases[name] = [[data[:, round(a * sfreq) : round(b * sfreq)] for a, b in p] for p in pairs]
        settings[name] = {"sfreq": sfreq, "line_frequency": mains}
    common.header(
        "signal", "cases", "d as analysed", "d under the others", "the finding differs",
        "highest contacts kept: median (least)",
    )  # fmt: skip
    for name, inputs in cases.items():
        tables = [
            analyze(*e, sensitivity=True, **settings[name]).summary.sensitivity for e in inputs
        ]
        own, others = [rows[0] for rows in tables], [row for rows in tables for row in rows[1:]]
        kept = [row.kept_before for row in others if row.kept_before is not None]
        common.row(
            name,
            len(tables),
            *(
                span([r.d for r in rows if r.comparable] or [np.nan], "+.2f")
                for rows in (own, others)
            ),
            sum(bool(disagreement(rows)) for rows in tables),
            f"{np.median(kept):g} ({min(kept)}) of {len(own[0].top_before)}",
        )


TABLES = (
    agreement,
    onset_zone,
    contact_loss,
    drift,
    other_measures,
    other_settings,
)

if __name__ == "__main__":
    common.print_tables(TABLES)
