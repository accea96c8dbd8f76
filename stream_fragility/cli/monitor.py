"""`monitor`: a new live run, or one taken up again from its folder."""

from datetime import datetime
from pathlib import Path

from ..config import Config
from ..errors import InputError
from ..replay.saved_run import SavedRun
from ..service.run import RunOptions
from ..source import open_input
from ..storage.folder import LOG
from .options import SettingFlags
from .serve import serve


def monitor(
    stream: str | None,
    flags: SettingFlags,
    duration: float | None,
    out: Path | None,
    resume: Path | None,
    record: bool,
    headless: bool,
) -> None:
    """Monitor the named LSL stream, or else the resumed run's, or else the only one."""
    spec, config, saved = f"lsl:{stream or ''}", flags.settings(), None
    if resume:
        if out not in (None, resume) or not record:
            raise InputError(
                "--resume goes on recording in its own folder, so leave out --out and --no-record."
            )
        if not (resume / LOG).exists():
            raise InputError(f"{resume} holds no recorded run to resume: it has no {LOG}.")
        saved, out = SavedRun(resume), resume
        spec = spec if stream else saved.spec or spec
        config = config.with_implied(saved.settings)
        _check_unchanged(Config().updated(saved.settings), config.excluding(flags.exclude or ()))
    elif record and out is None:
        out = Path("runs", datetime.now().strftime("%Y-%m-%d_%H%M%S"))
    options = RunOptions(
        duration=duration, out=out, recorded_as=spec if record else None, resumed=saved
    )
    serve(open_input(spec, config, exclude=flags.exclude or ()), options, headless)


def _check_unchanged(before: Config, now: Config) -> None:
    """The settings that shape the numbers cannot change halfway through a run."""
    for name in ("signal", "window", "model", "quality", "effects"):
        if getattr(before, name) != getattr(now, name):
            raise InputError(
                f"--resume keeps the run's own [{name}] settings. Leave out the change."
            )
    if (before.channels.exclude, before.channels.keep) != (now.channels.exclude, now.channels.keep):
        raise InputError(
            "--resume keeps the run's own exclusions. Change them with `exclude` once it runs."
        )
