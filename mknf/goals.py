"""From the text of a goal to its answers.

An answer is a *row*: the name of its truth value, then the values of the goal's variables.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from kb.cdf.loaders import files_loaded_by, is_loader
from kb.preloading import preload
from kb.terms import term_text
from mknf.define import rules
from mknf.rules import builtins
from mknf.rules.bodies import Subgoal
from mknf.rules.program import Program, Usage
from mknf.rules.source import check_size, split_atom
from mknf.sources.values import bound_values
from mknf.terms import (
    call,
    conjunction,
    is_anonymous,
    operands,
    replaced,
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
_ATOMIC = frozenset((str, int, float))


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
        return self.names_in(goal)

    def names_in(self, goal: Any) -> list[str]:
        """Return the names of the variables that a goal's answers bind."""
        return [variable.name for variable in self._free(goal)]

    def _free(self, goal: Any) -> list[Var]:
        return self._core.reasoner.program.answer_variables(goal)

    def answers(
        self, goal: Any, bindings: Mapping[str, Any], blank_nodes: bool, stream: bool = False
    ) -> Rows:
        """Return the rows as the user is to see them, and issue the warnings of the query.

        With `stream` they are found as they are taken, and no update may come between.
        """
        core = self._core
        core.reasoner.oracle.conflicts.clear()
        names, rows = self._answers(goal, bindings, "as_found" if stream else "found_first")
        core.review()
        document = core.reasoner.statements.document
        if stream:
            return names, self.shown(rows, blank_nodes)
        if document.blank_nodes or core.reasoner.oracle.conflicts:
            return names, iter(list(self.shown(rows, blank_nodes)))
        self._remark(0, False)
        return names, rows

    def shown(self, rows: Iterator[list[Any]], blank_nodes: bool) -> Iterator[list[Any]]:
        """Yield rows with labels for their blank nodes, or else those that have none."""
        reasoner = self._core.reasoner
        has_blanks = reasoner.statements.document.blank_nodes > 0
        hidden, is_pinned = 0, False

        def label(node: Any) -> Any:
            return reasoner.names.blank_label(*node.args) if isinstance(node, Compound) else node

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
        core, causes = self._core, []
        names = core.reasoner.names
        if hidden:
            count = "1 answer is" if hidden == 1 else f"{hidden:,} answers are"
            causes.append(
                f"{count} left out for showing a blank node; "
                "--blank-nodes, or blank_nodes=True, shows them"
            )
        if (conflicts := core.reasoner.oracle.conflicts) and not is_pinned:
            near = replaced(conflicts[0], lambda x: names.blank_label(*x.args), marker="$anonymous")
            causes.append(
                f"the facts near {term_text(near)} contradict each other, so the answers are what "
                "follows from a consistent part of them; `check` lists the contradictions"
            )
        if names.has_values and (
            doubt := core.engine.once("retract(kb_identity:zone_doubt(A, B))")
        ):
            causes.append(
                f"{term_text(doubt['A'])} does not match {term_text(doubt['B'])}, as only one of "
                "them has a time zone; give one to both, or to neither"
            )
        if causes and core.notices.strict and not core.is_nested:
            core.drop_derived()  # So that the same query is refused again.
        core.notices.issue(map(SourceError, causes), lasting=False)

    def rows(self, goal: Any, bindings: Mapping[str, Any]) -> Rows:
        """Find all the answers, and return the names of the free variables and the rows.

        The rows wait in the engine, and become Python values a few at a time.
        """
        return self._answers(goal, bindings, "found_first")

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
                goal = nohr.parse_query(text)
                self._check_capitals(goal, text)
                return goal
        text = text.strip().removeprefix("?-").removesuffix(".")
        terms = list(self._core.engine.parse_terms(with_full_stop(text), "<goal>"))
        if len(terms) != 1:
            raise SourceError("expected one goal", "<goal>")
        check_size(terms[0][0], "<goal>", None)
        return without_anonymous(terms[0][0])

    def _check_capitals(self, goal: Any, text: str) -> None:
        """In NoHR's syntax the `X` of `Box(X)` is a constant, which is seldom meant."""
        reasoner = self._core.reasoner
        atoms = [] if variables([goal]) else reasoner.program.usage(goal, True).atoms
        for atom in atoms:
            for name in (x for x in atom.arguments if isinstance(x, str) and x[:1].isupper()):
                if f"'{name}'" not in text and not reasoner.has_constant(name):
                    ends = (Var(x) if x == name else x for x in atom.arguments)
                    cause = (
                        f"in {atom.predicate.name}(...), {name} is a constant that nothing mentions"
                    )
                    advice = f"for a variable write {term_text(atom.predicate.applied(list(ends)))}"
                    if len(name.rstrip("0123456789")) == 1:
                        raise SourceError(f"{cause}; {advice}", "<goal>")
                    self._core.notices.issue([SourceError(f"{cause}; {advice}")], lasting=False)

    def _answers(self, goal: Any, bindings: Mapping[str, Any], manner: str) -> Rows:
        core = self._core
        if bindings:
            goal = _bound(goal, bindings)
        goal = self.run_loaders(goal)
        free = [x for x in variables([goal]) if not is_anonymous(x)]
        if (inherited := core.cdf.inherited(goal, free)) is not None:
            return [variable.name for variable in free], iter(inherited)
        core.cdf.refresh()
        core.reasoner.check_goal(goal)
        core.cdf.refresh()  # Defines the goals of CDF that the check has met.
        program, usage = core.reasoner.program, core.reasoner.program.usage(goal, known=True)
        free = self._free(goal) if usage.negates else free
        names = [variable.name for variable in free]
        if not core.is_nested:
            core.reasoner.settle(core.updates.version)
        if not is_plain_prolog(program, usage):
            parameters: dict[Var, Any] = {}
            body = general(program, goal, parameters)
            subgoal = Subgoal((*parameters, *free), body, True, given=len(parameters))
            plan = core.reasoner.plan(rules.subgoal, subgoal, len(parameters), len(free))
            if plan is None:
                return names, iter(())
            job = term("plan", plan, list(parameters.values()))
            return names, self._with_room(lambda: self._chunked(manner, job))
        # The rules that call a predicate must look for the facts that this goal gives it.
        asserted = program.undefined() if usage.updates_any else usage.updated
        core.updates.declare({x for x in asserted if x[:2] in program.mentioned})
        own = core.reasoner.context().calls.goal(goal, True)
        job = term("prolog", free, call("mknf_rules", "call", own))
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
