"""Cases to export, and the independent tools that read the exports."""

import json
import os
import subprocess
from pathlib import Path

import bids_validator_deno
import deno
import numpy as np
import signals

from stream_fragility import Config
from stream_fragility._util.cancelling import StopFlag
from stream_fragility.export.archive import DERIVATIVES
from stream_fragility.export.exporting import Wanted, export_case
from stream_fragility.jobs.job import Job
from stream_fragility.jobs.opening import open_job
from stream_fragility.jobs.running import Analysis
from stream_fragility.source import Selection


def recorded(folder, events, settings=(), spec="lsl:"):
    """A live run's folder, with its mains stated."""
    config = Config().updated({"signal.line_frequency": 50, **dict(settings)})
    return signals.recorded(folder, events, config, spec)


def job_of(case, **selection):
    return case if isinstance(case, Job) else Job(input=str(case), selection=Selection(**selection))


def export(case, stop=None, **wanted):
    """What the command would print."""
    opened = open_job(job_of(case))
    return "\n".join(export_case(opened, Wanted(**wanted), 1, stop or StopFlag()))


def summary_of(case, **selection):
    analysis = Analysis(open_job(job_of(case, **selection)), 1)
    analysis.play(lambda frames: None)
    return analysis.results(blocks=False).summary


def figures(summary):
    """Every effect size with its interval, and every contact's fragility. There must be some."""
    numbers = []
    for stage in summary.stages:
        numbers += [n for f in stage.effects.values() for n in (f.d, *(f.ci or ()))]
        numbers += stage.fragility
    assert summary.effects["gain_free"].d is not None
    return np.array(numbers, float)


def assert_same_figures(export, case, to=0.01):
    np.testing.assert_allclose(figures(export), figures(case), atol=to, rtol=0)
    assert export.windows == case.windows


def validator_errors(root):
    """Of the archive and of its derivatives."""
    return [*_errors(root, root.parent), *_errors(root / DERIVATIVES, root.parent)]


def _errors(root, scratch):
    """The validator's own command would allow it the network. This denies it that."""
    script = Path(bids_validator_deno.__file__).with_name("bids-validator.js")
    rights = ["--allow-read", "--allow-env", "--allow-sys", "--deny-net", "--no-prompt"]
    done = subprocess.run(
        [
            deno.find_deno_bin(),
            "run",
            *rights,
            script,
            root,
            "--format=json",
            "--max-rows=-1",
        ],
        capture_output=True,
        timeout=300,
        env=os.environ | {"DENO_NO_UPDATE_CHECK": "1", "DENO_DIR": str(scratch / "deno")},
    )
    assert done.stdout, done.stderr
    report = json.loads(done.stdout)
    return [each for each in report["issues"]["issues"] if each["severity"] == "error"]
