"""What the public recordings say: onset-zone AUCs, contact loss, quality checks, HFO overlap."""

import csv

import common
import numpy as np
import reference
from disturbed import good_contacts
from signals import PT1_BAD, PT1_ZONE, analysed, samples_of

from stream_fragility import compare, compute_fragility, open_source
from stream_fragility.analysis.biomarkers.hfo import detect
from stream_fragility.analysis.biomarkers.ranking import auc
from stream_fragility.config.catalogue import HFO_BANDS
from stream_fragility.contacts.names import NameIndex
from stream_fragility.pipeline.model.fitter import blas

DATA = common.public_data()
PT1 = ("pt1_interictal", "pt1_seizure")


def onset_zone():
    """The labels only score the measures: none of them is told the zone."""
    columns = []
    for name in PT1:
        summary = analysed(
            DATA / f"ieeg/{name}.edf",
            settings={"biomarkers.enabled": "all", "channels.exclude": PT1_BAD},
        )
        sfreq, good, data = good_contacts(DATA, name)
        zone = NameIndex(good).resolve(PT1_ZONE)
        rms = reference.filtered(data, sfreq)[:, round(sfreq) :].std(axis=1)
        marked = np.isin(summary.channels, zone)
        aucs = {
            key: auc(np.array(each.values, float), marked) for key, each in summary.baseline.items()
        }
        columns.append({"RMS amplitude": auc(rms, np.isin(good, zone)), **aucs})
    cells = {
        key: " / ".join("n/a" if c[key] is None else f"{c[key]:.2f}" for c in columns)
        for key in columns[0]
    }
    common.header("measure", "AUC, interictal / seizure")
    for key, cell in cells.items():
        if "_tree_" not in key:
            common.row(f"`{key}`" if " " not in key else key, cell)
    common.header("tree measure", "all edges", "`_top25`", "`_top50`", "`_top75`")
    for key in cells:
        if "_tree_" in key and "_top" not in key:
            common.row(
                f"`{key}`", *(cells[key + share] for share in ("", "_top25", "_top50", "_top75"))
            )


def self_comparison():
    common.header(
        "recording",
        "`published` against itself, without a random half: median (range) of 20",
        "values lost to quality checks",
    )
    for name in (*PT1, "grid_seizure"):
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


def hfo_overlap():
    root = DATA / "bids/hfo_sleep"
    montage, data = samples_of(open_source(root))
    signal = dict(
        zip(
            (c.name for c in montage.channels),
            reference.filtered(data, montage.sfreq, 50),
            strict=True,
        )
    )
    rows = list(
        csv.DictReader(
            next(root.rglob("*events.tsv")).read_text("utf-8-sig").splitlines(), delimiter="\t"
        )
    )
    events = [
        (
            *row["trial_type"].split("_"),
            float(row["onset"]),
            float(row["onset"]) + float(row["duration"]),
        )
        for row in rows
    ]
    pairs = sorted({pair for _, pair, _, _ in events})
    bipolar = np.array(
        [signal[a] - signal[a.rstrip("0123456789") + b] for a, b in (p.split("-") for p in pairs)]
    )
    common.header("band", "published", "ours", "published that we find", "ours that are published")
    for band, kinds in {"ripple": ("ripple", "frandr"), "fast_ripple": ("fr", "frandr")}.items():
        theirs = [
            (pairs.index(pair), start, stop) for kind, pair, start, stop in events if kind in kinds
        ]
        ours = detect(bipolar, montage.sfreq, HFO_BANDS[band])
        meet = np.array(
            [
                [c == k and start < end and begin < stop for k, begin, end in ours]
                for c, start, stop in theirs
            ]
        )
        common.row(
            band, len(theirs), len(ours), int(meet.any(axis=1).sum()), int(meet.any(axis=0).sum())
        )
    print(
        f"\non the {len(pairs)} bipolar channels with a published event; kinds: "
        f"{sorted({e[0] for e in events})}"
    )


if __name__ == "__main__":
    blas().limit(limits=1)
    onset_zone()
    self_comparison()
    hfo_overlap()
