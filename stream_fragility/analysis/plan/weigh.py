"""A planned resection weighed on the baseline, the quickest figures first."""

from collections.abc import Iterator, Sequence
from copy import deepcopy

import numpy as np
from msgspec.structs import replace
from scipy.sparse.csgraph import connected_components

from ..._util.arrays import Floats, Indices, mean_over_windows
from ..._util.cancelling import CancelCheck
from ...config import Config
from ...config.catalogue import BANDS, HFO_BANDS, not_carried
from ...errors import InputError
from ...events import Channel
from ...marks.record import INITIAL
from ...pipeline.frame import Frame
from ...pipeline.model.fitter import Fitter
from ...wire.comparison import Caution
from ...wire.plan import FastRipples, Plan
from ..biomarkers.ranking import auc, top_tenth
from ..biomarkers.rates import EventRate
from ..biomarkers.runner import BiomarkerRunner
from ..detection.detector import KINDS
from ..detection.log import DetectionLog
from ..effects.cohen import cohens_d, fragility_figure, listed
from ..effects.refit import Refit
from ..effects.window_set import FEWEST_SECONDS, WindowSet, moments
from .fast_ripples import fast_ripple_measures
from .patches import neighbours, random_patches

PATCHES = 100
PATCH_WINDOWS = 48
"""Every patch is refitted on the same evenly spread windows, this many."""
FEWEST_A_SIDE = 20
LEFT_BEHIND = 5


class Weighing:
    """A planned resection to be weighed. It is checked at once, and `results` does the work."""

    def __init__(
        self,
        frames: Sequence[Frame],
        channels: Sequence[Channel],
        remove: Sequence[str],
        config: Config,
        placement: str = INITIAL,
    ) -> None:
        if not frames:
            raise InputError(
                "There is no baseline to weigh a plan on, as no signal has counted in pre."
            )
        self._config, self._frames, self._placement = config, frames, placement
        self._channels = [replace(c, resected=c.name in remove) for c in channels]
        self._removed = np.array([channel.resected for channel in self._channels])
        if not self._removed.any() or (~self._removed).sum() < 2:
            raise InputError("A plan must remove at least one contact and spare at least two.")

        if not any(self._removed[frame.contacts].any() for frame in frames):
            raise InputError(
                "None of those contacts is in the baseline, so there is nothing to weigh."
            )

    def results(self, fitter: Fitter, cancelled: CancelCheck) -> Iterator[Plan]:
        """The plan again after each part is added. If hurried, it ends with parts pending."""
        self._fitter, self._cancelled = fitter, cancelled
        self._windows = WindowSet(self._frames, len(self._channels))
        self._usable = np.flatnonzero(self._windows.usable)
        self._complete = self._windows.with_all(self._usable)
        # A plan has every measure, whichever the run has chosen, so it searches for itself.
        self._detections = DetectionLog(self._config, KINDS)
        self._detections.add(self._frames)
        parts = {
            "contact_loss": self._contact_loss,
            "percentile": self._percentile,
            "biomarkers": self._biomarkers,
            "fast_ripples": self._fast_ripples,
        }
        plan = self._outline(list(parts))
        yield deepcopy(plan)
        for name, part in parts.items():
            if not part(plan):
                return
            plan.pending.remove(name)
            yield deepcopy(plan)

    def _outline(self, pending: list[str]) -> Plan:
        windows, removed, names = self._windows, self._removed, [c.name for c in self._channels]
        means = {
            key: np.where(windows.usable, mean_over_windows(values), np.nan)
            for key, values in (
                ("fragility", windows.product),
                ("column", windows.stack([frame.column for frame in windows.frames])),
                ("row", windows.stack([frame.row for frame in windows.frames])),
            )
        }
        spared = sorted(
            np.flatnonzero(windows.usable & ~removed), key=lambda k: -means["fragility"][k]
        )
        plan = Plan(
            remove=[names[k] for k in np.flatnonzero(removed)],
            time=windows.frames[-1].time,
            seconds=windows.seconds,
            channels=names,
            fragility=listed(means["fragility"]),
            column=listed(means["column"]),
            left_behind={names[k]: float(means["fragility"][k]) for k in spared[:LEFT_BEHIND]},
            d_rs={key: auc(values, removed) for key, values in means.items()},
            pending=pending,
            placement=self._placement,
        )
        taken = int((windows.usable & removed).sum())
        if min(taken, len(spared)) < FEWEST_A_SIDE:
            text = (
                f"Only {taken} removed contacts are ranked against {len(spared)} spared ones. Wang "
                f"et al. found that much less telling with under {FEWEST_A_SIDE} of either."
            )
            plan.cautions.append(Caution("few_contacts", text))
        if unusable := [names[k] for k in np.flatnonzero(removed & ~windows.usable)]:
            text = f"The baseline lacks these, so they are not weighed: {', '.join(unusable)}."
            plan.cautions.append(Caution("unusable_contacts", text))
        if windows.seconds < FEWEST_SECONDS:
            text = f"Too little data: {windows.seconds:.1f} s of baseline."
            plan.cautions.append(Caution("too_little_data", text))
        return plan

    def _without(self, gone: Indices, frames: Sequence[Frame]) -> Floats | None:
        """Per-window moments of product fragility, refitted without some contacts."""
        values = Refit(self._fitter, np.setdiff1d(self._usable, gone)).values(
            frames, self._cancelled
        )
        return None if values is None else moments(values[:, 0])

    def _contact_loss(self, plan: Plan) -> bool:
        spared = np.flatnonzero(self._windows.usable & ~self._removed)
        if len(spared) < 2 or len(spared) == len(self._usable):
            return True
        refitted = self._without(np.flatnonzero(self._removed), self._windows.with_all(spared))
        if refitted is None:
            return False
        aligned = np.zeros_like(self._windows.moments)
        aligned[self._windows.complete(spared)] = refitted
        plan.contact_loss = fragility_figure(
            self._windows.moments, aligned, self._config, paired=True
        )
        return True

    def _percentile(self, plan: Plan) -> bool:
        own = frozenset(np.flatnonzero(self._removed[self._usable]).tolist())
        if not own or plan.contact_loss.d is None or not self._complete:
            return True
        touching = neighbours([self._channels[k] for k in self._usable], self._config.display.grids)
        drawn = random_patches(touching, len(own), PATCHES + 1, self._config.effects.seed)
        others = [patch for patch in drawn if patch != own][:PATCHES]
        sample = self._complete[:: -(-len(self._complete) // PATCH_WINDOWS)]
        whole = WindowSet(sample, len(self._channels)).moments.sum(axis=0)
        losses = []
        for patch in (own, *others):
            refitted = self._without(self._usable[list(patch)], sample)
            if refitted is None:
                return False
            losses.append(float(cohens_d(whole, refitted.sum(axis=0))))
        share = auc(np.array(losses), np.arange(len(losses)) == 0)
        plan.patches, plan.percentile = len(others), None if share is None else 100 * share
        members = sorted(own)
        if others and connected_components(touching[np.ix_(members, members)])[0] > 1:
            text = "The plan is in several pieces, while the random patches beside it are in one."
            plan.cautions.append(Caution("not_connected", text))
        if not others:
            text = f"No other connected patch has {len(own)} contacts, so none is compared."
            plan.cautions.append(Caution("no_patches", text))
        return True

    def _biomarkers(self, plan: Plan) -> bool:
        if not self._detections.finish(self._cancelled):
            return False
        runner = BiomarkerRunner(self._config, list(BANDS), self._detections)
        series = runner.read(self._complete, self._usable, self._channels, self._cancelled)
        if series is None:
            return False
        plan.d_rs |= {measure: auc(each.overall, self._removed) for measure, each in series.items()}
        outliers = top_tenth(series["outlier_score"].overall)
        if outliers and self._removed[self._usable].any():
            plan.outliers_removed = float(self._removed[outliers].mean())
        for measure in ("node_strength_corrected", "outlier_score"):
            if text := series[measure].unavailable or series[measure].note:
                plan.cautions.append(Caution(measure, f"A note on the measure {measure}: {text}."))
        return True

    def _fast_ripples(self, plan: Plan) -> bool:
        config, band, sfreq = self._config, HFO_BANDS["fast_ripple"], self._frames[-1].sfreq
        if why := not_carried(band, sfreq, config.signal.lowpass):
            plan.fast_ripples = FastRipples(notes=[f"Fast ripples are unavailable: {why}."])
            return True
        onsets, seconds = EventRate(config, sfreq, self._detections).onsets(
            "fast_ripple", self._complete, self._usable
        )
        contacts = [self._channels[k] for k in self._usable]
        plan.fast_ripples = fast_ripple_measures(
            onsets, seconds, contacts, self._removed[self._usable]
        )
        return True
