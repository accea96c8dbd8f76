"""The effect sizes between the signal before a resection and that after it."""

from collections.abc import Mapping, Sequence
from typing import Any

from msgspec import structs

from ..config import Config
from ..errors import InputError
from ..events import MainsOrigin
from ..jobs.arguments import acceptances
from ..pipeline.model.fitter import blas
from ..sites.table import coordinates
from ..wire.comparison import Comparison, MeasureEffect
from .inputs import Inputs, Names, job_for, texts

NO_STAGE = (
    "The recording has no resection or post phase, so there is nothing to compare. Annotate its "
    "start as post, give the later recording as the second argument, or call "
    'analyze(data, mark="post@SECONDS").'
)


class ComparisonResult(Comparison, kw_only=True):
    """What `compare` gives: the fields of the `effect` message in docs/protocol.md, and these.

    Attributes
    ----------
    warnings : list of str
        What the commands would warn of.
    biomarkers : dict
        For each measure in ``biomarkers.enabled``, the same fields as in `measures`.
    line_frequency, mains
        As in a `FragilityResult`.
    """

    warnings: list[str]
    biomarkers: dict[str, MeasureEffect]
    line_frequency: float = 60.0
    mains: MainsOrigin = "stated"


def compare(
    pre: Any,
    post: Any = None,
    sfreq: float | None = None,
    *,
    ch_names: Names = None,
    post_ch_names: Names = None,
    config: Config | None = None,
    accept: Sequence[str] = (),
    positions: Mapping[str, Sequence[float]] | None = None,
    post_positions: Mapping[str, Sequence[float]] | None = None,
    **settings: Any,
) -> ComparisonResult:
    """Compute the effect sizes between a recording before a resection and one after it.

    Parameters
    ----------
    pre, post : ndarray of shape (contacts, samples), mne.io.Raw, str or Path
        The two recordings. Their contacts are matched by name, unless they have `positions`.
        Without `post`, the marks of `pre` must name the phases, and its last stage is compared.
    sfreq : float, optional
        The rate of the arrays, in Hz.
    ch_names, post_ch_names : sequence of str, optional
        The names of each array's rows. `post` has the names of `pre` unless it is given its own.
    accept : str or sequence of str, optional
        Causes that you have checked, such as ``"reference_noise"``. They then leave the sides
        comparable, and are listed in the result's `accepted`.
    positions, post_positions : mapping, optional
        Each contact's (x, y) on the cortex, in millimetres and in one plane, by its name. Contacts
        are then matched by their sites. `post` has the positions of `pre` unless it is given its
        own. The result's lists follow the contacts of `post`, and its `sites` give their partners.
    config, **settings
        As for `compute_fragility`.

    Returns
    -------
    ComparisonResult
        ``effects["gain_free"]`` is the headline. It has Cohen's `d`, which is positive if
        fragility fell, its 95 % interval `ci`, and the range of `no_change` to read it against.
        Read `comparable`, `cautions` and `warnings` with it.

    Raises
    ------
    InputError
        If an input or a setting cannot be used. The message names the cause.

    See Also
    --------
    analyze : Every stage of a case, with tables and plots.

    Examples
    --------
    >>> import numpy as np
    >>> signal = np.random.default_rng(0).standard_normal((8, 15_000)).cumsum(axis=1)
    >>> result = compare(signal, signal, 1000)
    >>> result.effects["gain_free"].d, result.common, result.warnings
    (0.0, 8, [])
    """
    if positions is None and post_positions is not None:
        raise InputError("post_positions needs positions too, so that the two can be matched.")
    if post is None and positions is not None:
        raise InputError(
            "These positions are for two recordings. For one, call analyze(data, positions=TABLE)."
        )
    inputs = Inputs((pre,) if post is None else (pre, post), sfreq, ch_names, post_ch_names)
    if post_positions is None:
        inputs.check_can_be_matched()
    sides = {"pre": positions, "post": positions if post_positions is None else post_positions}
    tables = tuple(coordinates(name, each) for name, each in sides.items() if each is not None)
    job = job_for(config, settings, edits=acceptances(texts(accept)), positions=tables)
    analysis = inputs.analysis(inputs.named_in(job))
    with blas().limit(limits=1):
        analysis.play(lambda frames: None)
        summary = analysis.results(blocks=False).summary
    if not summary.stages:
        raise InputError(NO_STAGE)
    fields = structs.asdict(summary.stages[-1])
    for name in fields.keys() - ComparisonResult.__struct_fields__:
        del fields[name]
    return ComparisonResult(
        **fields,
        warnings=summary.warnings,
        line_frequency=analysis.opened.config.signal.line_frequency,
        mains=analysis.opened.source.about.mains,
    )
