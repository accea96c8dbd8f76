"""Every command and its options. The modules of the package above do the work."""

from collections.abc import Callable
from typing import Annotated

import typer
from typer import Option

from ... import __version__
from . import clients, exports, operating, recordings, reports, running, studies

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


@app.callback(invoke_without_command=True)
def overview(
    context: typer.Context,
    version: Annotated[bool, Option("--version", help="Print the version.")] = False,
) -> None:
    """Neural fragility of live or recorded ECoG, before and after a resection.

    Research software, not a medical device. Start with: stream-fragility demo
    """
    if version or context.invoked_subcommand is None:
        print(f"stream-fragility {__version__}" if version else context.get_help())
        raise typer.Exit


_COMMANDS: tuple[Callable[..., int | None], ...] = (
    running.demo,
    running.monitor,
    running.replay,
    recordings.analyze,
    recordings.review,
    reports.report,
    exports.export,
    recordings.plan,
    studies.evaluate,
    studies.virtual_cohort,
    clients.dashboard,
    clients.web,
    operating.mark,
    operating.hold,
    operating.release,
    operating.placement,
    operating.shape,
    operating.photograph,
    operating.accept,
    operating.reject,
    operating.baseline,
    operating.marks,
    operating.undo,
    operating.exclude,
    operating.include,
    operating.note,
    operating.status,
    operating.stop,
    recordings.streams,
    recordings.play,
    running.check,
    clients.keys,
)
for _command in _COMMANDS:
    app.command()(_command)
