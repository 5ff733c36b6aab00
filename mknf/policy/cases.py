"""Reading files of cases.

:- case('a fire door is wide').
door(d9). fire_door(d9).
:- without(width(d1, 100)).
:- expect(width(d9, 80), false).
:- expect(width(d9, W), [120]).
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs

from kb.model.terms import quoted_text, term_text
from mknf.language.clauses import check_size
from mknf.state.loader import directive_of
from slg.errors import Faults, SourceError
from slg.source import quoting
from slg.terms import without_anonymous
from slg.values import Compound, Truth

if TYPE_CHECKING:
    from slg.engine import Engine

SUFFIX = ".cases"
_VALUES = [truth.value for truth in Truth]
_EXPECT = "write :- expect(Goal, true), or false, undefined, inconsistent, or a list of answers"


class Expectation(NamedTuple):
    """`expected` is the name of a truth value, or a list of answers as they are written."""

    goal: Any
    expected: str | list[Any]
    line: int


@attrs.define
class Case:
    """Its statements, and those that it does without, each with its line."""

    name: str
    file: str
    line: int
    given: list[tuple[Any, int]] = attrs.Factory(list)
    without: list[tuple[Any, int]] = attrs.Factory(list)
    expectations: list[Expectation] = attrs.Factory(list)


def is_cases(path: str | os.PathLike[str]) -> bool:
    return os.path.splitext(path)[1].lower() == SUFFIX and not os.path.isdir(path)


def files_beside(paths: Iterable[str | os.PathLike[str]], safe: bool) -> list[str]:
    """Return the files of cases: those named, those in a directory, and `x.cases` for `x.P`."""

    def found(path: str) -> Iterator[str]:
        if is_cases(path):
            yield path
        elif os.path.isdir(path):
            names = (x for x in sorted(os.listdir(path)) if not x.startswith("."))
            yield from filter(is_cases, (os.path.join(path, name) for name in names))
        elif os.path.isfile(beside := os.path.splitext(path)[0] + SUFFIX):
            yield beside

    files: dict[str, str] = {}
    for path in (os.fspath(x) for x in paths):
        folder = Path(path if os.path.isdir(path) else os.path.dirname(path)).resolve()
        for file in found(path):
            if safe and file != path and not Path(file).resolve().is_relative_to(folder):
                raise SourceError("in safe mode a link may not lead out of its folder", file)
            files.setdefault(os.path.realpath(file), file)
    return list(files.values())


def read(engine: Engine, files: Iterable[str]) -> list[Case]:
    """Return the cases of some files, or raise all their faults."""
    faults, cases = Faults(), []
    with quoting():
        for file in files:
            with faults:
                cases += _read(engine, file, faults)
        faults.raise_any()
    return cases


def _read(engine: Engine, file: str, faults: Faults) -> list[Case]:
    if not os.path.isfile(file):
        raise SourceError("no such file", file)
    engine.allow_reading(file)
    shared = current = Case("", file, 0)
    cases: dict[str, Case] = {}
    faulty = set()
    for source, line in engine.read_terms(file):
        match directive_of(source):
            case Compound("case", (name,)):
                text = name if isinstance(name, str) else quoted_text(name) or term_text(name)
                current = Case(text, file, line, list(shared.given), list(shared.without))
                if (first := cases.setdefault(text, current)) is not current:
                    cause = f"line {first.line} has a case of this name already"
                    faults.add(SourceError(cause, file, line))
            case Compound("without", (statement,)):
                current.without.append((statement, line))
            case Compound("expect", arguments):
                if fault := _fault(arguments, current is shared):
                    faults.add(SourceError(fault, file, line))
                    faulty.add(current.name)
                else:
                    check_size(arguments[0], file, line)
                    goal = without_anonymous(arguments[0])
                    current.expectations.append(Expectation(goal, arguments[1], line))
            case _:
                current.given.append((source, line))
    for case in (x for x in cases.values() if not x.expectations and x.name not in faulty):
        faults.add(SourceError(f"this case has no expectation; {_EXPECT}", file, case.line))
    if not cases:
        raise SourceError("there is no case in this file; start one with :- case(Name)", file)
    return list(cases.values())


def _fault(arguments: tuple[Any, ...], is_outside: bool) -> str | None:
    if is_outside:
        return "this expectation belongs to no case; put :- case(Name) above it"
    if len(arguments) != 2:
        return f"this says nothing of what to expect; {_EXPECT}"
    if not isinstance(arguments[1], list) and arguments[1] not in _VALUES:
        return f"{term_text(arguments[1])} is no value to expect; {_EXPECT}"
    if not isinstance(arguments[0], (str, Compound)):
        return f"{term_text(arguments[0])} is no goal"
    return None
