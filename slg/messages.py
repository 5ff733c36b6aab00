"""Prolog's error terms and warnings, in words."""

import difflib
from typing import Any

from slg._machine import Cursor, Runtime
from slg.errors import Error, PrologError, ResourceError, SourceError, UnsupportedError
from slg.values import Compound, Var

_WRITEQ = 5  # The writer's options QUOTED and NUMBER_VARS.
_LONGEST_TERM = 200
_WORDING = {
    ("instantiation_error", 0): "an argument is unbound where a value is needed",
    ("uninstantiation_error", 1): "expected an unbound variable, found {0}",
    ("type_error", 2): "type error: expected {0}, found {1}",
    ("domain_error", 2): "domain error: expected {0}, found {1}",
    ("existence_error", 2): "{0} {1} does not exist",
    ("permission_error", 3): "no permission to {0} {1} {2}",
    ("representation_error", 1): "cannot represent this: the limit is {0}",
    ("evaluation_error", 1): "arithmetic error: {0}",
    ("resource_error", 1): "out of {0}",
    ("assertion_failed", 1): "assertion failed: {0}",
    ("unsupported", 2): "{0} is not supported: {1}",
}


def to_error(runtime: Runtime, ball: object) -> Error:
    """Return the exception for a ball that nothing caught."""
    match ball:
        case Compound("error", (Compound("load_error", ([*faults],)), _)) if faults:
            return _source_error(runtime, faults)
        case Compound("error", (Compound("syntax_error", _), Compound("source", _) as source)):
            return _source_error(runtime, [Compound("fault", (source, ball))])
        case Compound("error", (Compound("existence_error", ("source_sink", str(name))), _)):
            return SourceError("no such file", name)
        case Compound("error", (Compound("resource_error", _), _)):
            return ResourceError(_describe(runtime, ball))
        case Compound("error", (Compound("unsupported", _), _)):
            return UnsupportedError(_describe(runtime, ball))
    return PrologError(_describe(runtime, ball), ball)


def message_text(runtime: Runtime, source: object, kind: str, message: object) -> str:
    """Return a warning or an error as it is printed. Called from Prolog."""
    return str(SourceError(f"{kind}: {_describe(runtime, message)}", *_place(source)))


def _source_error(runtime: Runtime, faults: list[Any]) -> SourceError:
    """One error at the place of the first fault, whose cause goes on to list the others."""
    first, *others = (
        SourceError(_describe(runtime, ball) + _excerpt(source), *_place(source))
        for source, ball in (fault.args for fault in faults)
    )
    cause = "\n".join([first.cause, *map(str, others)])
    return SourceError(cause, first.file, first.line, first.column)


def _place(source: object) -> tuple[Any, ...]:
    return source.args[:3] if isinstance(source, Compound) else ()


def _excerpt(source: object) -> str:
    match source:
        case Compound("source", (_, _, _, Compound("excerpt", (str(line), int(caret))))) if line:
            shown = "".join(c if c.isprintable() else " " for c in line)
            return f"\n    {shown}\n    {' ' * caret}^"
    return ""


def _describe(runtime: Runtime, message: object) -> str:
    match message:
        case Compound("error", (_, Compound("context", (_, Compound("floundering", (goal,)))))):
            return f"floundering: {_text(runtime, goal)} has an unbound variable; bind it first"
        case Compound("error", (formal, Compound("context", (culprit, detail)))):
            where = "" if isinstance(culprit, Var) else f" (in {_text(runtime, culprit)})"
            why = f": {detail}" if isinstance(detail, str) else ""
            return _describe_formal(runtime, formal) + why + where
        case Compound("error", (formal, _)):
            return _describe_formal(runtime, formal)
        case Compound("singletons", ([*names],)):
            return f"used only once: {', '.join(names)}; start with _ where that is meant"
        case Compound("goal_failed", (goal,)):
            return f"the directive failed: {_text(runtime, goal)}"
        case Compound("redefined", (indicator, _)):
            name = _text(runtime, indicator)
            return f"this replaces the earlier {name}; declare it multifile to keep both"
    return f"uncaught exception: {_text(runtime, message)}"


def _describe_formal(runtime: Runtime, formal: object) -> str:
    match formal:
        case Compound("existence_error", ("procedure", indicator)):
            name = _text(runtime, indicator)
            return f"unknown predicate {name}{_near_miss(runtime, name)}"
        case Compound("existence_error", ("source_sink", name)):
            return f"no such file: {_text(runtime, name)}"
        case Compound("syntax_error" | "format" as kind, (str(cause),)):
            return f"{kind.removesuffix('_error')} error: {cause}"
        case Compound("conditional_error", ("unclosed",)):
            return "an if/1 directive has no endif"
        case Compound("conditional_error", (directive,)):
            return f"no if/1 directive is open for {_text(runtime, directive)}"
        case Compound(name, args) if (name, len(args)) in _WORDING:
            return _WORDING[name, len(args)].format(*(_text(runtime, arg) for arg in args))
        case str() if (formal, 0) in _WORDING:
            return _WORDING[formal, 0]
    return _text(runtime, formal)


def _near_miss(runtime: Runtime, indicator: str) -> str:
    known = [f"{p.args[0]}/{p.args[1]}" for p in _ask(runtime, "$predicates", "user")]
    close = difflib.get_close_matches(indicator, [p for p in known if p[0] != "$"], 1, 0.75)
    return f"; did you mean {close[0]}?" if close else ""


def _text(runtime: Runtime, term: object) -> str:
    text: str = _ask(runtime, "$term_text", term, _WRITEQ)
    return text if len(text) <= _LONGEST_TERM else text[:_LONGEST_TERM] + "..."


def _ask(runtime: Runtime, name: str, *args: object) -> Any:
    result = Cursor(runtime, name, *args).next()
    assert result is not None
    return result[0]
