"""Running cases against a knowledge base, each in a transaction that is then undone."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from kb.model import identity
from kb.model.terms import term_text
from mknf.explain.explainer import Explainer
from mknf.explain.probe import Probe
from mknf.explain.wording.terms import Writer
from mknf.language.clauses import CONSTRAINT, Clause, split_atom
from mknf.policy import cases
from mknf.policy.cases import Case, Expectation
from mknf.policy.edits import Edit, Editor
from mknf.policy.influence import Influence
from mknf.policy.results import CaseReport, CaseResult, Failure, best_value
from mknf.state.loader import canonical
from slg.errors import Error, SourceError
from slg.source import quoting
from slg.terms import substituted, variables
from slg.values import Compound, Var

if TYPE_CHECKING:
    from mknf.runtime.core import Core

_MOST_EXPLAINED = 3
_APPLYING = ("rule", "clause", "defeated", "undefeated")


def run(core: Core, files: Iterable[str], timeout: float | None) -> CaseReport:
    """Run the cases of some files. `timeout` is for each."""
    if not (found := core.call(lambda: cases.read(core.engine, files))):
        raise Error(
            f"there are no cases to run; put them in a file whose name ends in {cases.SUFFIX}"
        )
    exercised: set[Any] = set()
    results = tuple(_result(core, case, exercised, timeout) for case in found)
    return CaseReport(results, core.call(lambda: tuple(_unexercised(core, exercised))))


def _result(core: Core, case: Case, exercised: set[Any], timeout: float | None) -> CaseResult:
    start, error = time.perf_counter(), None
    failures: list[Failure] = []

    def check() -> None:
        for expectation in case.expectations:
            try:
                failures.extend(_Check(core, expectation, case.file, exercised).failures())
            except SourceError:
                raise
            except Error as fault:
                raise SourceError(str(fault), case.file, expectation.line) from None

    try:
        with quoting(), core.assuming(lambda: _set_up(core, case), timeout):
            core.call(check, timeout)
    except Error as fault:
        is_placed = isinstance(fault, SourceError) and fault.file
        error = str(fault) if is_placed else f"{case.file}:{case.line}: {fault}"
    seconds = time.perf_counter() - start
    return CaseResult(case.name, case.file, case.line, tuple(failures), error, seconds)


def _set_up(core: Core, case: Case) -> None:
    state, editor = core.state, Editor(core)
    for statement, line in case.without:
        atom, size = split_atom(statement), _size(core)
        if atom and atom[0].name != ":-" and not variables(atom[1]):
            core.prepare("true")
            ends = canonical(state.names, *atom)
            fact = core.reasoner.context().cached(Influence).concluded(atom[0], ends)
            if editor.is_stated(fact):
                editor.apply([Edit(False, fact)])
                continue
        core.updates.change([(statement, line)], case.file, adding=False)
        if _size(core) == size:
            raise SourceError("there is no such statement to do without", case.file, line)
    core.updates.change(case.given, case.file, adding=True)


def _size(core: Core) -> tuple[int, ...]:
    goal = "aggregate_all(sum(_N), mknf_facts:(stored(_P), count(_P, _N)), Rows)"
    statements = core.state.statements
    counts = map(
        len, (statements.clauses, statements.document.axioms, statements.document.cdf_facts)
    )
    return core.engine.require(goal)["Rows"], *counts


class _Check:
    """One expectation. It notes the rules that the explanations of its answers apply."""

    def __init__(
        self, core: Core, expectation: Expectation, file: str, exercised: set[Any]
    ) -> None:
        self._core = core
        self._expected, self._place = expectation.expected, (file, expectation.line)
        self._goal = core.prepare(expectation.goal)
        self._names, rows = core.answers(self._goal, {}, blank_nodes=True)
        self._rows = list(rows)
        core.prepare("true")
        self._explainer = explainer = Explainer(core)
        if not explainer.probe.rules.has_lasting_effects(self._goal):
            goals = [self._instance(row[1:]) for row in self._rows]
            if isinstance(self._expected, list) or not goals:
                goals.append(self._goal)
            steps = (step for goal in goals for step in explainer.steps_for(goal))
            own = (x.statement for x in steps if x.kind in _APPLYING)
            exercised.update(x.shape for x in own if isinstance(x, Clause))

    def failures(self) -> Iterator[Failure]:
        if isinstance(self._expected, str):
            found = best_value(self._rows).value
            wrong = [(self._goal, self._expected, found)] * (found != self._expected)
        else:
            wrong = list(self._wrong_answers(self._expected))
        explainer = self._explainer
        for number, (goal, expected, found) in enumerate(wrong):
            message = f"{explainer.writer.term(goal)} should be {expected}, but is {found}"
            explanation = explainer.explanation(goal) if number < _MOST_EXPLAINED else None
            yield Failure(message, self._place[1], explanation)

    def _wrong_answers(self, answers: list[Any]) -> Iterator[tuple[Any, str, str]]:
        expected = {self._key(x[1:]): x for x in map(self._row, answers)}
        found = {self._key(row[1:]): row for row in self._rows}
        for key, row in (expected | found).items():
            values = [rows.get(key, ["false"])[0] for rows in (expected, found)]
            if values[0] != values[1]:
                yield self._instance(row[1:]), *values

    def _row(self, answer: Any) -> list[Any]:
        """An answer is a value, or a list of one for each variable, perhaps in `undefined(…)`."""
        truth, count = "true", len(self._names)
        match answer:
            case Compound("undefined" | "inconsistent" as truth_name, (inner,)):
                truth, answer = truth_name, inner
        values = [answer] if count == 1 else answer
        if not count:
            raise SourceError("the goal has no variable, so expect true or false", *self._place)
        if not isinstance(values, list) or len(values) != count or variables(values):
            each = f"a list of values for {', '.join(self._names)}" if count > 1 else "a value"
            cause = f"{term_text(answer)} is no answer; each must be {each}"
            raise SourceError(cause, *self._place)
        return [truth, *values]

    def _key(self, values: list[Any]) -> str:
        """Names, and data values, are the same in any spelling."""
        probe = self._explainer.probe
        valued = probe.context.columns.valued_in(probe.program.usage(self._goal, True))
        own = (probe.program.names.constant(x) for x in values)
        pairs = zip(self._names, own, strict=True)
        return repr([identity.key(x) if Var(name) in valued else x for name, x in pairs])

    def _instance(self, values: list[Any]) -> Any:
        return substituted(self._goal, dict(zip(map(Var, self._names), values, strict=True)))


def _unexercised(core: Core, exercised: set[Any]) -> Iterator[str]:
    """A constraint changes no answer, and the rule for a SQL table is none of the user's."""
    core.prepare("true")
    probe = Probe(core)
    writer = Writer(probe)
    tables = {x.own for x in core.state.statements.sources.sql}
    for clause in core.state.statements.clauses:
        is_rule = clause.predicate != CONSTRAINT and clause.file != "<frames>"
        atoms = probe.program.usage(clause.body, clause.known).atoms
        if is_rule and clause.shape not in exercised and not any(x[0] in tables for x in atoms):
            yield f"{clause.file}:{clause.line}: {writer.clause(clause.source)}"
