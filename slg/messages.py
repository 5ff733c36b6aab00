"""Prolog's error terms and warnings, in words."""

import difflib
import re
from collections.abc import Iterable
from typing import Any

from slg._machine import Cursor, Runtime
from slg.errors import Error, PrologError, ResourceError, SourceError, UnsupportedError
from slg.host import DIALECTS, service
from slg.source import excerpt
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
        case Compound(
            "error",
            (Compound("syntax_error" | "decoding_error", _), Compound("source", _) as source),
        ):
            return _source_error(runtime, [Compound("fault", (source, ball))])
        case Compound("error", (Compound("existence_error", ("source_sink", str(name))), _)):
            return SourceError("no such file", name)
        case Compound("error", (Compound("resource_error", ("memory",)), _)):
            return runtime.out_of_memory()
        case Compound("error", (Compound("resource_error", _), _)):
            return ResourceError(_describe(runtime, ball))
        case Compound("error", (Compound("unsupported", _), _)):
            return UnsupportedError(_describe(runtime, ball))
    return PrologError(_describe(runtime, ball), ball)


@service
def message_text(runtime: Runtime, source: object, kind: str, message: object) -> str:
    """Return a warning or an error as it is printed. Called from Prolog."""
    cause = f"{kind}: {_describe(runtime, message)}"
    return str(_fault(cause, _own_source(message) or source, _culprit(message)))


def near_misses(name: str, arity: int, known: Iterable[tuple[str, int]]) -> list[tuple[str, int]]:
    """Return the few known predicates that a user may have meant, the likeliest first."""
    spelt: dict[str, list[tuple[str, int]]] = {}
    for other in dict.fromkeys(known):
        spelt.setdefault(other[0].lower(), []).append(other)
    cutoff = 0.65 if len(name) <= 3 else 0.72  # One wrong letter in three leaves two thirds.
    close = difflib.get_close_matches(name.lower(), spelt, 6, cutoff)
    found = [other for key in close for other in spelt[key] if other != (name, arity)]
    fitting = [other for other in found if other[1] == arity or other[0] == name]
    return (fitting or found[:1])[:3]


def did_you_mean(choices: Iterable[str]) -> str:
    """Return the end of a message that offers these, if there are any."""
    listed = " or ".join(choices)
    return f"; did you mean {listed}?" if listed else ""


def indicator_text(runtime: Runtime, name: str, arity: int) -> str:
    return f"{_text(runtime, name)}/{arity}"


def singletons_cause(names: Iterable[str]) -> str:
    return f"used only once: {', '.join(names)}; start with _ where that is meant"


def _source_error(runtime: Runtime, faults: list[Any]) -> SourceError:
    first, *others = (
        _fault(_describe(runtime, ball), _own_source(ball) or source)
        for source, ball in (f.args for f in faults)
    )
    first.others = others
    return first


def _own_source(ball: object) -> object:
    """A file that cannot be decoded is itself at fault, not the directive that names it."""
    match ball:
        case Compound("error", (Compound("decoding_error", _), source)):
            return source
    return None


def _fault(cause: str, source: object, culprit: str | None = None) -> SourceError:
    """`source` may be the start of a clause. The caret moves on to a `culprit` on that line."""
    match source:
        case Compound("source", (file, line, column, Compound("excerpt", (str(text), int(at))))):
            found = culprit and re.compile(rf"\b{re.escape(culprit)}\b").search(text, at)
            shift = found.start() - at if found else 0
            fault = SourceError(cause, file, line, column + shift)
            fault.excerpt = excerpt(text, at + shift) if text else ""
            return fault
    return SourceError(cause)


def _culprit(message: object) -> str | None:
    match message:
        case Compound("singletons", ([str(name), *_],)):
            return name
    return None


def _describe(runtime: Runtime, message: object) -> str:
    match message:
        case Compound("error", (_, Compound("context", (_, Compound("floundering", (goal,)))))):
            return f"floundering: {_text(runtime, goal)} has an unbound variable; bind it first"
        case Compound("error", (formal, Compound("context", (culprit, detail)))):
            name = "" if isinstance(culprit, Var) else _text(runtime, _known_as(runtime, culprit))
            where = f" (in {name})" if name and "'$" not in name else ""
            why = f": {detail}" if isinstance(detail, str) else ""
            return _describe_formal(runtime, formal) + why + where
        case Compound("error", (formal, _)):
            return _describe_formal(runtime, formal)
        case Compound("singletons", ([*names],)):
            return singletons_cause(names)
        case Compound("goal_failed", (goal,)):
            return f"the directive failed: {_text(runtime, goal)}"
        case Compound("redefined", (indicator, _)):
            name = _text(runtime, indicator)
            return f"this replaces the earlier {name}; declare it multifile to keep both"
    return f"uncaught exception: {_text(runtime, message)}"


def _describe_formal(runtime: Runtime, formal: object) -> str:
    match formal:
        case Compound("existence_error", ("procedure", indicator)):
            name = _text(runtime, _known_as(runtime, indicator))
            return f"unknown predicate {name}{_hint(runtime, indicator)}"
        case Compound("permission_error", ("modify", "static_procedure", indicator)):
            own = _known_as(runtime, indicator)
            is_built_in = isinstance(own, Compound) and own.args in built_ins(runtime)
            fix = "it is built in" if is_built_in else "declare it dynamic first"
            return f"no permission to modify static_procedure {_text(runtime, own)}; {fix}"
        case Compound("type_error", ("evaluable", Compound("/", (name, 0)))):
            return f"type error: expected a number, found {_text(runtime, name)}"
        case Compound("existence_error", ("source_sink", name)):
            return f"no such file: {_text(runtime, name)}"
        case Compound("syntax_error" | "format" as kind, (str(cause),)):
            return f"{kind.removesuffix('_error')} error: {cause}"
        case Compound("decoding_error", (str(cause),)):
            return cause
        case Compound("conditional_error", ("unclosed",)):
            return "an if/1 directive has no endif"
        case Compound("conditional_error", (directive,)):
            return f"no if/1 directive is open for {_text(runtime, directive)}"
        case Compound(name, args) if (name, len(args)) in _WORDING:
            return _WORDING[name, len(args)].format(*(_text(runtime, arg) for arg in args))
        case str() if (formal, 0) in _WORDING:
            return _WORDING[formal, 0]
    return _text(runtime, formal)


def _known_as(runtime: Runtime, indicator: object) -> object:
    """In an engine that runs generated code, the modules are not the user's."""
    match indicator:
        case Compound(":", (_, plain)) if Cursor(runtime, "$global", "$untraceable").next():
            return plain
    return indicator


def _hint(runtime: Runtime, indicator: object, module: str = "user") -> str:
    match indicator:
        case Compound(":", (str(home), inner)):
            return _hint(runtime, inner, home)
        case Compound("/", (str(name), int(arity))):
            if elsewhere := _elsewhere(runtime, name, arity):
                return elsewhere
            own = [*_predicates(runtime, module), *_predicates(runtime, "user")]
            close = near_misses(name, arity, own) or near_misses(name, arity, built_ins(runtime))
            return did_you_mean(indicator_text(runtime, *other) for other in close)
    return ""


def _elsewhere(runtime: Runtime, name: str, arity: int) -> str:
    """Say that a predicate belongs to a dialect, or to what is not supported."""
    if name.startswith(("thread_", "mutex_", "message_queue_")):
        return "; threads are not supported"
    if name.startswith("#") or (name, arity) in (("labeling", 2), ("all_different", 1), ("{}", 1)):
        return "; constraint solvers are not supported"
    if name.startswith("dict_") or name.endswith("_dict"):
        return "; dicts are not supported"
    if Cursor(runtime, "$global", "$untraceable").next():
        return ""
    found = [x for x in DIALECTS if Cursor(runtime, "$further_library", x, name, arity).next()]
    return f"; it comes with the dialect {found[0]} (--dialect {found[0]})" if found else ""


def built_ins(runtime: Runtime) -> list[tuple[str, int]]:
    """Return the public predicates of the engine and of its libraries."""
    row = Compound("$library", (Var("Name"), Var("Arity"), Var("_")))
    listed = _ask(runtime, "findall", [Var("Name"), Var("Arity")], Compound(":", ("system", row)))
    return _predicates(runtime, "system") + [(n, a) for n, a in listed if not n.startswith("$")]


def _predicates(runtime: Runtime, module: str) -> list[tuple[str, int]]:
    return [p.args for p in _ask(runtime, "$predicates", module) if not p.args[0].startswith("$")]


def _text(runtime: Runtime, term: object) -> str:
    text: str = _ask(runtime, "$term_text", term, _WRITEQ)
    return text if len(text) <= _LONGEST_TERM else text[:_LONGEST_TERM] + "..."


def _ask(runtime: Runtime, name: str, *args: object) -> Any:
    result = Cursor(runtime, name, *args).next()
    assert result is not None
    return result[0]
