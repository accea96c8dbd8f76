"""A planned resection weighed on the baseline, the quickest figures first."""

from collections.abc import Iterator, Sequence
from copy import deepcopy

import numpy as np
from msgspec.structs import replace
from scipy.sparse.csgraph import connected_components

from ..._util.arrays import Floats, Indices
from ..._util.cancelling import CancelCheck
from ...config import Config
from ...edits.record import INITIAL, at_placement
from ...errors import InputError
from ...events import Channel, Judge
from ...pipeline.frame import Frame
from ...pipeline.model.fitter import Fitter
from ...wire.comparison import Caution
from ...wire.plan import Plan
from ..compare.cohen import cohens_d, figure, listed
from ..measures.ranking import auc, share_of_top
from ..measures.series import Sampling
from ..windows.refit import Refit
from ..windows.window_set import FEWEST_SECONDS, WindowSet, moments
from .baseline import FullBaseline
from .fast_ripples import baseline_measures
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
        judgements: tuple[Judge, ...] = (),
    ) -> None:
        if not frames:
            raise InputError(
                "There is no baseline to weigh a plan on, as no signal has counted in "
                f"pre{at_placement(placement)}."
            )
        self._config, self._frames, self._placement = config, frames, placement
        self._judgements = judgements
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
        self._baseline = baseline = FullBaseline(
            self._frames, self._channels, self._config, self._judgements
        )
        self._windows, self._usable = baseline.windows, baseline.usable
        self._complete = baseline.complete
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
        means = self._baseline.means()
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
        sampling, seed = Sampling.of_windows(self._config), self._config.effects.seed
        plan.contact_loss = figure(self._windows.moments, aligned, sampling, seed, paired=True)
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
        series = self._baseline.biomarkers(self._cancelled)
        if series is None:
            return False
        plan.d_rs |= {measure: auc(each.overall, self._removed) for measure, each in series.items()}
        if self._removed[self._usable].any():
            plan.outliers_removed = share_of_top(series["outlier_score"].overall, self._removed)
        for measure in ("node_strength_corrected", "outlier_score"):
            if text := series[measure].unavailable or series[measure].note:
                plan.cautions.append(Caution(measure, f"A note on the measure {measure}: {text}."))
        return True

    def _fast_ripples(self, plan: Plan) -> bool:
        found = baseline_measures(self._baseline, self._removed, self._cancelled)
        plan.fast_ripples = found or plan.fast_ripples
        return found is not None
