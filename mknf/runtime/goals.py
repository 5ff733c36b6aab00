"""From the text of a goal to its answers.

An answer is a *row*: the name of its truth value, then the values of the goal's variables.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from kb.model.terms import term_text
from mknf.language import builtins, lint
from mknf.language.bodies import Subgoal
from mknf.language.clauses import check_size, split_atom
from mknf.language.program import Program, Usage
from mknf.notices import Notices
from mknf.runtime.reasoner import Reasoner
from mknf.semantics import rules
from mknf.sources.values import bound_values
from mknf.state.state import State
from slg.errors import Error, ResourceError, SourceError
from slg.imports import preload
from slg.source import quoting, with_full_stop
from slg.terms import (
    call,
    replaced,
    substituted,
    term,
    variables,
    without_anonymous,
)
from slg.values import Compound, Var

if TYPE_CHECKING:
    from slg.engine import Answers

Rows: TypeAlias = tuple[list[str], Iterator[list[Any]]]

_MAYBE_NOHR = re.compile(r"\?[A-Z]|\b[A-Z]\w*\(|#[a-z]+\(")
_MOST_PARSED = 256
_ATOMIC = frozenset((str, int, float))


class Goals:
    """Parses goals, and runs those that `Core.prepare` has made ready.

    Args:
        is_nested: Whether the present call was made from inside another.
    """

    def __init__(
        self, state: State, reasoner: Reasoner, notices: Notices, is_nested: Callable[[], bool]
    ) -> None:
        self._state = state
        self._reasoner = reasoner
        self._notices = notices
        self._is_nested = is_nested
        self._parsed: dict[str, Any] = {}
        self._syntax_version = state.syntax_version
        self._has_tables = False

    def parse(self, text: str) -> Any:
        """Return the term for a goal, with each `_` named."""
        if self._syntax_version != self._state.syntax_version:
            self._parsed, self._syntax_version = {}, self._state.syntax_version
        if text not in self._parsed:
            if len(self._parsed) >= _MOST_PARSED:
                self._parsed.clear()
            with quoting({"<goal>": text}):
                self._parsed[text] = self._read(text)
        return self._parsed[text]

    def variables(self, text: str) -> list[str]:
        """Check a goal without running it, and return the names of its variables."""
        goal = self.parse(text)
        lint.check_goal(self._state.program, goal)
        return self.names_in(goal)

    def names_in(self, goal: Any) -> list[str]:
        """Return the names of the variables that a goal's answers bind."""
        return [variable.name for variable in self._free(goal)]

    def _free(self, goal: Any) -> list[Var]:
        return self._state.program.answer_variables(goal)

    def for_user(
        self, rows: Iterator[list[Any]], blank_nodes: bool, stream: bool
    ) -> Iterator[list[Any]]:
        """Return rows as `shown` gives them. Unless they `stream`, the warnings come now."""
        if stream:
            return self.shown(rows, blank_nodes)
        if self._state.document.blank_nodes or self._reasoner.oracle.conflicts:
            return iter(list(self.shown(rows, blank_nodes)))
        self._remark(0, False)
        return rows

    def shown(self, rows: Iterator[list[Any]], blank_nodes: bool) -> Iterator[list[Any]]:
        """Yield rows with labels for their blank nodes, or else those that have none."""
        has_blanks = self._state.statements.document.blank_nodes > 0
        hidden, is_pinned = 0, False

        def label(node: Any) -> Any:
            return self._state.names.blank_label(*node.args) if isinstance(node, Compound) else node

        for row in rows:
            is_pinned |= row[0] == "inconsistent"
            is_plain = not has_blanks or _ATOMIC.issuperset(map(type, row))
            labelled = row if is_plain else replaced(row, label, marker="$anonymous")
            if blank_nodes or labelled == row:
                yield labelled
            else:
                hidden += 1
        self._remark(hidden, is_pinned)

    def _remark(self, hidden: int, is_pinned: bool) -> None:
        causes = []
        names = self._state.names
        if hidden:
            count = "1 answer is" if hidden == 1 else f"{hidden:,} answers are"
            causes.append(
                f"{count} left out for showing a blank node; "
                "--blank-nodes, or blank_nodes=True, shows them"
            )
        if (conflicts := self._reasoner.oracle.conflicts) and not is_pinned:
            near = replaced(conflicts[0], lambda x: names.blank_label(*x.args), marker="$anonymous")
            causes.append(
                f"the facts near {term_text(near)} contradict each other, so the answers are what "
                "follows from a consistent part of them; `check` lists the contradictions"
            )
        if names.has_values and (
            doubt := self._state.engine.once("retract(kb_identity:zone_doubt(A, B))")
        ):
            causes.append(
                f"{term_text(doubt['A'])} does not match {term_text(doubt['B'])}, as only one of "
                "them has a time zone; give one to both, or to neither"
            )
        if causes and self._notices.strict and not self._is_nested():
            self._state.drop_derived()  # So that the same query is refused again.
        self._notices.issue(map(SourceError, causes), lasting=False)

    def _read(self, text: str) -> Any:
        if _MAYBE_NOHR.search(text):
            preload("pyparsing")
            from kb.syntax import nohr

            if nohr.is_query(text):
                goal = nohr.parse_query(text)
                self._check_capitals(goal, text)
                return goal
        text = text.strip().removeprefix("?-").removesuffix(".")
        terms = list(self._state.engine.parse_terms(with_full_stop(text), "<goal>"))
        if len(terms) != 1:
            raise SourceError("expected one goal", "<goal>")
        check_size(terms[0][0], "<goal>", None)
        return without_anonymous(terms[0][0])

    def _check_capitals(self, goal: Any, text: str) -> None:
        """In NoHR's syntax the `X` of `Box(X)` is a constant, which is seldom meant."""
        atoms = [] if variables([goal]) else self._state.program.usage(goal, True).atoms
        for atom in atoms:
            for name in (x for x in atom.arguments if isinstance(x, str) and x[:1].isupper()):
                if f"'{name}'" not in text and not self._reasoner.has_constant(name):
                    ends = (Var(x) if x == name else x for x in atom.arguments)
                    cause = (
                        f"in {atom.predicate.name}(...), {name} is a constant that nothing mentions"
                    )
                    advice = f"for a variable write {term_text(atom.predicate.applied(list(ends)))}"
                    if len(name.rstrip("0123456789")) == 1:
                        raise SourceError(f"{cause}; {advice}", "<goal>")
                    self._notices.issue([SourceError(f"{cause}; {advice}")], lasting=False)

    def rows(self, goal: Any, free: list[Var], stream: bool) -> Rows:
        """Run a goal that has these named variables. Its rows wait in the engine until taken."""
        manner, program = "as_found" if stream else "found_first", self._state.program
        usage = program.usage(goal, known=True)
        free = self._free(goal) if usage.negates else free
        names = [variable.name for variable in free]
        if not is_plain_prolog(program, usage):
            plan, parameters = self._plan(goal, free)
            if plan is None:
                return names, iter(())
            job = term("plan", plan, parameters)
            return names, self._with_room(lambda: self._chunked(manner, job))
        # The rules that call a predicate must look for the facts that this goal gives it.
        asserted = program.undefined() if usage.updates_any else usage.updated
        self._state.declare({x for x in asserted if x[:2] in program.mentioned})
        own = self._reasoner.context().calls.goal(goal, True)
        job = term("prolog", free, call("mknf_rules", "call", own))
        rows = self._chunked(manner, job)
        self._state.note_asserted()
        return names, rows

    def listing(self, goal: Any) -> str:
        """Return the generated program for a goal, without running it."""
        program = self._state.program
        if is_plain_prolog(program, program.usage(goal, known=True)):
            return (
                "% The goal runs as plain Prolog. What it calls is compiled when it gets there.\n"
            )
        plan, _ = self._plan(goal, self._free(goal))
        return "% Nothing can answer the goal.\n" if plan is None else self._reasoner.listing(plan)

    def _plan(self, goal: Any, free: list[Var]) -> tuple[int | None, list[Any]]:
        """Return the plan that goals of this form share, and the constants to give it."""
        parameters: dict[Var, Any] = {}
        body = general(self._state.program, goal, parameters)
        subgoal = Subgoal((*parameters, *free), body, True, given=len(parameters))
        plan = self._reasoner.plan(rules.subgoal, subgoal, len(parameters), len(free))
        return plan, list(parameters.values())

    def _with_room(self, find: Callable[[], Iterator[list[Any]]]) -> Iterator[list[Any]]:
        """When memory runs out the engine drops the tables of earlier goals, so try once more."""
        is_first, self._has_tables = not self._has_tables, True
        try:
            return find()
        except ResourceError:
            if is_first or self._is_nested() or self._state.engine.statistics()["tables"]:
                raise
        self._has_tables = False
        rows = find()
        self._has_tables = True
        return rows

    def _chunked(self, manner: str, job: Compound) -> Iterator[list[Any]]:
        values = {"_Manner": manner, "_Job": job}
        chunks = self._state.engine.query("mknf_runtime:chunk(_Manner, _Job, Rows, More)", values)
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


def bound(goal: Any, bindings: Mapping[str, Any]) -> Any:
    """Return a goal with values for some of its variables."""
    values = bound_values(bindings)
    for stray in values.keys() - variables([goal]):
        raise Error(f"the goal has no variable {stray.name}")
    return substituted(goal, values)


def is_plain_prolog(program: Program, usage: Usage) -> bool:
    """Whether a goal with this usage must run as written, and not from a table."""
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
