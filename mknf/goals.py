"""From the text of a goal to its answers.

An answer is a *row*: the name of its truth value, then the values of the goal's variables.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from kb.cdf.loaders import files_loaded_by, is_loader
from kb.preloading import preload
from mknf.define import rules
from mknf.rules import builtins
from mknf.rules.bodies import Subgoal
from mknf.rules.program import Program
from mknf.rules.source import check_size, split_atom
from mknf.terms import (
    call,
    conjunction,
    is_anonymous,
    operands,
    substituted,
    term,
    variables,
    without_anonymous,
)
from slg.errors import Error, ResourceError, SourceError
from slg.source import quoting, with_full_stop
from slg.values import Compound, Var

if TYPE_CHECKING:
    from mknf.core import Core
    from slg.engine import Answers

Rows: TypeAlias = tuple[list[str], Iterator[list[Any]]]

_MAYBE_NOHR = re.compile(r"\?[A-Z]|\b[A-Z]\w*\(|#[a-z]+\(")
_MOST_PARSED = 256


class Goals:
    """The goals of one knowledge base. Use them inside `Core.call`."""

    def __init__(self, core: Core) -> None:
        self._core = core
        self._parsed: dict[str, Any] = {}
        self._has_tables = False

    def parse(self, text: str) -> Any:
        """Return the term for a goal, with each `_` named."""
        if text not in self._parsed:
            if len(self._parsed) >= _MOST_PARSED:
                self._parsed.clear()
            with quoting({"<goal>": text}):
                self._parsed[text] = self._read(text)
        return self._parsed[text]

    def forget_syntax(self) -> None:
        """Note that the operators or the reader's flags may have changed."""
        self._parsed.clear()

    def variables(self, text: str) -> list[str]:
        """Check a goal without running it, and return the names of its variables."""
        goal = self.parse(text)
        self._core.reasoner.check_goal(goal)
        return [x.name for x in variables([goal]) if not is_anonymous(x)]

    def rows(self, goal: Any, bindings: Mapping[str, Any]) -> Rows:
        """Find all the answers, and return the names of the free variables and the rows.

        The rows wait in the engine, and become Python values a few at a time.
        """
        return self._answers(goal, bindings, "found_first")

    def stream(self, goal: Any, bindings: Mapping[str, Any]) -> Rows:
        """Like `rows`, but find the answers as they are taken. No update may come between."""
        return self._answers(goal, bindings, "as_found")

    def run_loaders(self, goal: Any, base: str = "") -> Any:
        """Run CDF's loading predicates with which a goal starts, and return the rest of it."""
        core, goals = self._core, operands(goal, ",")
        count = len(goals)
        while goals and isinstance(goals[0], Compound):
            atom = split_atom(goals[0])
            if atom is None or core.reasoner.program.defines(atom[0]):
                break
            if core.safe and is_loader(goals[0]):
                raise Error("in safe mode a goal may not load other files")
            if (files := files_loaded_by(goals[0], base)) is None:
                break
            core.updates.load(files)
            del goals[0]
        return goal if len(goals) == count else conjunction(goals)

    def _read(self, text: str) -> Any:
        if _MAYBE_NOHR.search(text):
            preload("pyparsing")
            from kb import nohr

            if nohr.is_query(text):
                return nohr.parse_query(text)
        text = text.strip().removeprefix("?-").removesuffix(".")
        terms = list(self._core.engine.parse_terms(with_full_stop(text), "<goal>"))
        if len(terms) != 1:
            raise SourceError("expected one goal", "<goal>")
        check_size(terms[0][0], "<goal>", None)
        return without_anonymous(terms[0][0])

    def _answers(self, goal: Any, bindings: Mapping[str, Any], manner: str) -> Rows:
        core = self._core
        if bindings:
            goal = _bound(goal, bindings)
        goal = self.run_loaders(goal)
        free = [x for x in variables([goal]) if not is_anonymous(x)]
        names = [variable.name for variable in free]
        if (inherited := core.cdf.inherited(goal, free)) is not None:
            return names, iter(inherited)
        core.cdf.refresh()
        core.reasoner.check_goal(goal)
        core.cdf.refresh()  # Defines the goals of CDF that the check has met.
        program = core.reasoner.program
        if not is_plain_prolog(program, goal):
            parameters: dict[Var, Any] = {}
            body = general(program, goal, parameters)
            subgoal = Subgoal((*parameters, *free), body, True)
            plan = core.reasoner.plan(rules.subgoal, subgoal, len(parameters), len(free))
            if plan is None:
                return names, iter(())
            job = term("plan", plan, list(parameters.values()))
            return names, self._with_room(lambda: self._chunked(manner, job))
        core.reasoner.context()
        job = term("prolog", free, call("mknf_rules", "call", program.prolog_goal(goal, True)))
        rows = self._chunked(manner, job)
        core.updates.note_asserted()
        return names, rows

    def _with_room(self, find: Callable[[], Iterator[list[Any]]]) -> Iterator[list[Any]]:
        """When memory runs out the engine drops the tables of earlier goals, so try once more."""
        core = self._core
        is_first, self._has_tables = not self._has_tables, True
        try:
            return find()
        except ResourceError:
            if is_first or core.is_nested or core.engine.statistics()["tables"]:
                raise
        self._has_tables = False
        rows = find()
        self._has_tables = True
        return rows

    def _chunked(self, manner: str, job: Compound) -> Iterator[list[Any]]:
        values = {"_Manner": manner, "_Job": job}
        chunks = self._core.engine.query("mknf_runtime:chunk(_Manner, _Job, Rows, More)", values)
        first = next(chunks)
        rows: list[list[Any]] = first["Rows"]
        if first["More"] == "true":
            return _remaining(rows, chunks)
        chunks.close()
        return iter(rows)


def _remaining(first: list[list[Any]], chunks: Answers) -> Iterator[list[Any]]:
    yield from first
    for chunk in chunks:
        yield from chunk["Rows"]


def _bound(goal: Any, bindings: Mapping[str, Any]) -> Any:
    values = {Var(name): value for name, value in bindings.items()}
    for stray in values.keys() - variables([goal]):
        raise Error(f"the goal has no variable {stray.name}")
    return substituted(goal, values)


def is_plain_prolog(program: Program, goal: Any) -> bool:
    """Whether a goal must run as written, and not from a table."""
    usage = program.usage(goal, known=True)
    if usage.cuts or usage.effects or any(program.has_effect(x[0]) for x in usage.atoms):
        return True
    return len(usage.atoms) == 1 and not usage.consults and program.is_opaque(usage.atoms[0][0])


def general(program: Program, goal: Any, parameters: dict[Var, Any]) -> Any:
    """Put a parameter for each ground argument, so that goals of one form share their code."""

    def parameter(value: Any) -> Any:
        if variables([value]):
            return value
        variable = Var(f"P {len(parameters)}")
        parameters[variable] = value
        return variable

    def change(part: Any) -> Any:
        atom = split_atom(part)
        if atom is None:
            return part
        predicate, ends = atom
        if predicate.arity == 1 and predicate.name in ("known", *builtins.NOT):
            return term(predicate.name, general(program, ends[0], parameters))
        if not program.is_atom(predicate, ends, True):
            is_plain = isinstance(part, Compound) and part.name == predicate.name
            return term(part.name, *map(parameter, ends)) if is_plain else part
        ends = program.canonical(predicate, ends)
        return predicate.applied([parameter(value) for value in ends])

    return program.map_goals(goal, True, change, lambda *_: None)
