"""`monitor`: a new live run, or one taken up again from its folder."""

from datetime import datetime
from pathlib import Path
from typing import Any

from .. import plugins
from ..config import Config
from ..errors import InputError
from ..source import open_source
from ..storage.folder import LOG
from .options import Given
from .serve import Run


def monitor(
    stream: str | None,
    given: Given,
    out: Path | None,
    resume: Path | None,
    record: bool,
    headless: bool,
) -> None:
    saved = None
    spec, config = f"lsl:{stream or ''}", given.config()
    if resume:
        if out not in (None, resume) or not record:
            raise InputError(
                "--resume goes on recording in its own folder, so leave out --out and --no-record."
            )
        if not (resume / LOG).exists():
            raise InputError(f"{resume} holds no recorded run to resume: it has no {LOG}.")
        saved, out = plugins.load(plugins.DRIVERS, "saved_run")(resume), resume
        spec, config = spec if stream else saved.spec or spec, _resumed(saved.settings, given)
    elif record and out is None:
        out = Path("runs", datetime.now().strftime("%Y-%m-%d_%H%M%S"))
    source = open_source(spec, config=config)
    Run(source, config, given, out, recorded_as=spec if record else None, saved=saved).serve(
        headless
    )


def _resumed(settings: dict[str, Any], given: Given) -> Config:
    """The run's own settings. Those that shape the numbers cannot change halfway."""
    before, config = Config().updated(settings), given.config(settings)
    for name in ("signal", "window", "model", "quality", "effects"):
        if getattr(before, name) != getattr(config, name):
            raise InputError(
                f"--resume keeps the run's own [{name}] settings. Leave out the change."
            )
    if (before.channels.exclude, before.channels.keep) != (
        config.channels.exclude,
        config.channels.keep,
    ):
        raise InputError(
            "--resume keeps the run's own exclusions. Change them with `exclude` once it runs."
        )
    return config
