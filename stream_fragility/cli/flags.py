"""The shared options of one command line, and the job or the settings that they stand for."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any

from .._util.text import printable
from ..config import SETTINGS, Config
from ..config.parsing import parse_assignments, read_settings
from ..errors import InputError
from .options import SHARED, Group

if TYPE_CHECKING:
    from ..jobs.job import Job

Command = Callable[..., int | None]


class Flags:
    """The shared options that were given, by their names in `SHARED`."""

    def __init__(self, values: dict[str, Any]) -> None:
        self.given = {
            name: value
            for name, value in values.items()
            if value not in (SHARED[name].default, "", [], ())
        }

    def config(self) -> Config:
        """The file, then `--set`, then the other flags."""
        file = self.given.get("config")
        from_file = read_settings(file, SETTINGS) if file else {}
        # Checked together, since one may complete the other: a step here and a length there.
        changes = from_file | parse_assignments(self.given.get("set_", ())) | self._for("settings")
        try:
            return Config().updated(changes)
        except InputError:
            Config().updated(from_file, str(file))  # name the file if it is at fault
            raise

    def as_typed(self, spec: str, **fields: Any) -> "Job":
        """The job of this input and these flags alone."""
        from ..jobs.job import Job
        from ..source import Selection

        selection, settings = Selection(**self._for("selection")), self.config().stated
        return Job(input=spec, selection=selection, settings=settings, **self._for("job"), **fields)

    def job(self, spec: str, **fields: Any) -> "Job":
        """The same, but added to the job of any results that are the input, or `--results`."""
        from ..display.plain import say
        from ..jobs.from_results import whole_job

        given, results = self.as_typed(spec, **fields), self.given.get("results")
        return whole_job(given, results, lambda line: say(printable(line)))

    def _for(self, target: str) -> dict[str, Any]:
        return {
            option.goes_to.partition(".")[2]: option.parse(self.given[name])
            for name, option in SHARED.items()
            if name in self.given and option.goes_to.startswith(f"{target}.")
        }


def taking(*groups: Group) -> Callable[[Command], Command]:
    """Give a command the shared options of these groups. It gets them as its parameter `flags`."""
    shared = {name: each for name, each in SHARED.items() if set(each.groups) & set(groups)}
    by_keyword = inspect.Parameter.KEYWORD_ONLY

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_flags(**values: Any) -> int | None:
            flags = Flags({name: values.pop(name) for name in shared})
            return command(flags=flags, **values)

        own = (p for p in inspect.signature(command).parameters.values() if p.name != "flags")
        parameters = [parameter.replace(kind=by_keyword) for parameter in own] + [
            inspect.Parameter(name, by_keyword, default=each.default, annotation=each.annotation)
            for name, each in shared.items()
        ]
        with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_flags.__annotations__ = {each.name: each.annotation for each in parameters}
        return with_flags

    return decorate
