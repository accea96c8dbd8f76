"""How a stage's headline came about: its course as windows were added, and the signal behind it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from msgspec import structs

from ..._util.priority import let_frames_pass
from ...config import Config
from ...pipeline.frame import Frame, sample_times
from ...wire.comparison import Comparison
from ...wire.course import CoursePoint
from ...wire.figures import HEADLINE
from ...wire.results import SideShown
from ..conditions.matching import Match
from ..measures.series import Series
from ..windows.at_sites import Pairs, site_order
from ..windows.excerpts import excerpt, side_shown, traced_contacts
from ..windows.window_set import FEWEST_SECONDS
from .cohen import cohens_d
from .no_change import no_change_range

POINTS = 120
POINT_WINDOWS = 40
BREAK_SECONDS = 2.0


def course(before: Series, after: Series) -> list[tuple[float, float]]:
    """Times, each with d from the baseline and the stage's windows up to then."""
    values, frames = cohens_d(before.moments.sum(axis=0), after.moments.cumsum(axis=0)), after.ends
    places = np.arange(len(frames) - 1, -1, -max(8, len(frames) // POINTS))[::-1]
    return [(frames[k].time, float(values[k])) for k in places.tolist() if np.isfinite(values[k])]


def stage_points(
    comparison: Comparison, before: Series | None, after: Series | None, ends: Sequence[Frame]
) -> list[CoursePoint]:
    """The headline as the stage grew, of which the last figure is the headline itself.

    `before` and `after` are the headline's views, and `ends` are all the stage's windows.
    """
    if not ends or comparison.effects[HEADLINE].updating:
        return []
    last = point_of(comparison, ends[-1].time)
    if last.d is None and comparison.comparable and comparison.seconds.current < FEWEST_SECONDS:
        return []  # it is only too early
    if comparison.provisional:  # it keeps only its last seconds, so it does not grow
        return [last]
    if last.d is None or before is None or after is None:
        return [point_of(comparison, ends[k].time) for k in _places(len(ends), 0)]
    times = np.array([frame.time for frame in after.ends])
    breaks = np.flatnonzero(np.diff(times) > BREAK_SECONDS).tolist()
    points, baseline = [], before.moments.sum(axis=0)
    for k in sorted({*_places(len(times), after.sampling.fewest)[:-1], *breaks}):
        let_frames_pass()
        so_far = after.moments[: k + 1]
        d = float(cohens_d(baseline, so_far.sum(axis=0)))
        limits = no_change_range(before.moments, so_far, after.sampling)
        if limits and np.isfinite(d) and k + 1 >= after.sampling.fewest:
            points.append(structs.replace(last, time=after.ends[k].time, d=d, no_change=limits))
    points.append(structs.replace(last, time=after.ends[-1].time))
    # Signal that is left out must not look as if it had been measured.
    resumed = [after.ends[k + 1] for k in breaks]
    resumed += [after.ends[0]] if times[0] - ends[0].time > BREAK_SECONDS else []
    unused = [sample_times(frame.steps, frame.sfreq)[0] for frame in resumed]
    unused += [ends[-1].time] if ends[-1].time - times[-1] > BREAK_SECONDS else []
    blank = structs.replace(last, d=None, no_change=None, accepted=[])
    points += [structs.replace(blank, time=time) for time in unused]
    return sorted(points, key=lambda point: point.time)


def point_of(comparison: Comparison, time: float) -> CoursePoint:
    """A figure with no range claims no direction, so it is no point on a line."""
    figure = comparison.effects[HEADLINE]
    point = CoursePoint(time, comparison.phase, comparison.stage, comparison.placement, None, None)
    if not (comparison.comparable and figure.no_change):
        return point
    return structs.replace(
        point, d=figure.d, no_change=figure.no_change, accepted=comparison.accepted
    )


def _places(windows: int, fewest: int) -> list[int]:
    """The last window, and earlier ones that stay the same while a stage grows."""
    return [*range(max(fewest, POINT_WINDOWS) - 1, windows - 1, POINT_WINDOWS), windows - 1]


def sides_shown(match: Match, config: Config) -> tuple[SideShown, SideShown]:
    """Both sides, with the same contacts traced if they have any in common."""
    shown = []
    for side in (match.baseline, match.current):
        shared = len(match.common) > 0
        contacts = match.common if shared else np.flatnonzero(side.usable)
        traced = traced_contacts(match.baseline if shared else side, contacts)
        shown.append(side_shown(side, excerpt(side, contacts, traced, config)))
    return shown[0], shown[1]


def under_its_own_names(baseline: SideShown, pairs: Pairs | None) -> SideShown:
    """A baseline that was laid out by a stage's contacts, as it was recorded."""
    if pairs is None:
        return baseline
    order = site_order(pairs, baseline.product.shape[1])
    places, traced = np.argsort(order), baseline.excerpt
    if traced:
        traced = replace(traced, contacts=order[traced.contacts].tolist())
    product, column = baseline.product[:, places], baseline.column[places]
    return replace(baseline, product=product, column=column, excerpt=traced)
