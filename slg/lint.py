"""Loading the files of a command line, with warnings about their likely slips."""

import os
from collections.abc import Sequence

from slg import console
from slg.engine import Engine
from slg.errors import Faults, SourceError
from slg.host import source_paths

_MOST = 100


def consult(engine: Engine, files: Sequence[str], timeout: float | None) -> None:
    """Load the files of the command line, and raise the faults of them all together."""
    faults = Faults()
    with console.loading(files), engine.time_limit(timeout):
        for file in files:
            with faults:
                if os.path.isdir(file) and not source_paths(file, ""):
                    raise SourceError("this is a directory; name the files in it", file)
                engine.consult(file)
    faults.raise_any()
    if files:
        warn_of_typos(engine)


def warn_of_typos(engine: Engine) -> None:
    """A program that calls nothing undefined pays for no more than the first test."""
    if engine._run("$may_have_typos"):
        for warning in _misspelt_calls(engine):
            console.warn(warning, "slg")


def _misspelt_calls(engine: Engine) -> list[SourceError]:
    """Return the calls of undefined predicates whose names are close to the program's own.

    Other undefined predicates may well be asserted, or be in a file that is yet to come.
    """
    from slg.messages import did_you_mean, indicator_text, near_misses
    from slg.source import quote

    found = engine.require("'$toplevel_predicates'(Own), '$toplevel_undefined'(Called)")
    own, runtime, warnings = list(map(tuple, found["Own"])), engine._runtime, []
    for name, arity, path in found["Called"][:_MOST]:
        if close := near_misses(name, arity, own):
            hint = did_you_mean(indicator_text(runtime, *other) for other in close)
            cause = f"{indicator_text(runtime, name, arity)} is not defined{hint}"
            if runtime.host.may_read(path):
                warnings.append(
                    SourceError(cause, path.removeprefix(os.getcwd() + os.sep), at=name)
                )
    quote(warnings)
    return warnings
