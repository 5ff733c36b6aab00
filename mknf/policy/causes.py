"""The changed statements behind a difference: those in one version's explanation that the other
version lacks."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

from kb import model as m
from mknf.explain import places
from mknf.explain.explainer import Explainer
from mknf.explain.wording.numbering import Unnumbered
from mknf.language.clauses import Clause
from mknf.language.defeasible import meaning, owner_of_facts
from mknf.policy.edits import Editor, asserted
from mknf.policy.influence import Influence
from mknf.policy.results import Cause
from mknf.state.loader import canonical
from slg.errors import Error, QueryTimeout, ResourceError

if TYPE_CHECKING:
    from mknf.runtime.core import Core

_STOPPED = ("stopped", "cases")


class _Version:
    """One knowledge base. Use each method inside its `Core.call`."""

    def __init__(self, core: Core) -> None:
        self.core = core
        self._explainer = Explainer(core)
        program = core.state.program
        written = (x for x in (*core.state.statements.clauses, *program.oppositions))
        self._rules = {_shape(x) for x in written}
        self._axioms = set(core.state.axioms.kept)

    def cited(self, goal: Any) -> list[Unnumbered]:
        """Return the steps of a goal's explanation that cite a statement."""
        steps = self._explainer.steps_for(self.core.prepare(goal))
        return [x for x in steps if x.fact or x.statement is not None or x.kind == "source"]

    def lacks(self, step: Unnumbered) -> bool:
        """Whether it lacks what a step of the other version cites."""
        core, statement = self.core, step.statement
        if isinstance(statement, Clause):
            return _shape(statement) not in self._rules
        try:
            if step.fact is not None:
                predicate = owner_of_facts(step.fact[0])
                ends = canonical(core.state.names, predicate, step.fact[1])
                atom = core.reasoner.context().cached(Influence).concluded(predicate, ends)
                return not Editor(core).is_stated(atom)
            if statement is None:  # A row of a database, or of a function.
                return bool(step.goal) and not any(core.rows(core.goals.parse(step.goal))[1])
        except (QueryTimeout, ResourceError):
            raise
        except Error:
            return True
        if (fact := asserted(statement)) is not None:
            return not Editor(core).is_stated(fact)
        return statement not in self._axioms

    def causes(self, steps: list[Unnumbered], added: bool) -> list[Cause]:
        facts = [x for x in steps if x.fact is not None]
        found = places.places(self.core, [x.fact for x in facts if x.fact])
        placed = dict(zip(facts, found, strict=True))
        return [Cause(added, self._text(x), *(placed.get(x) or _place(x))) for x in steps]

    def _text(self, step: Unnumbered) -> str:
        if isinstance(step.statement, Clause):
            return step.rule or self._explainer.writer.clause(step.statement.source)
        return step.rule if isinstance(step.statement, m.Axiom) and step.rule else step.goal


class Causes:
    def __init__(self, before: Core, after: Core) -> None:
        self._versions = [core.call(functools.partial(_Version, core)) for core in (before, after)]

    def of(self, goal: Any) -> tuple[Cause, ...]:
        """Return what was removed, and then what was added."""
        changed = []
        for own, other in self._versions, self._versions[::-1]:
            steps = own.core.call(functools.partial(own.cited, goal))
            changed.append(other.core.call(lambda: list(filter(other.lacks, steps))))  # noqa: B023
        # A new rule that gives nothing is a cause only in that it has replaced one that did.
        applied = [{_head(x) for x in steps if x.kind not in _STOPPED} for steps in changed]
        found: list[Cause] = []
        for number, (own, steps) in enumerate(zip(self._versions, changed, strict=True)):
            kept = [x for x in steps if x.kind not in _STOPPED or _head(x) in applied[1 - number]]
            found += own.core.call(functools.partial(own.causes, kept, number == 1))
        return tuple(dict.fromkeys(found))


def _shape(clause: Clause) -> Any:
    return clause.shape, clause.known


def _head(step: Unnumbered) -> Any:
    if not isinstance(step.statement, Clause):
        return step
    generated = meaning(step.statement.predicate)
    return generated[1] if generated else step.statement.predicate


def _place(step: Unnumbered) -> tuple[str | None, int | None]:
    if isinstance(step.statement, Clause):
        return step.statement.file or None, step.statement.line or None
    return step.place
