"""The words for conclusions that something holds."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from typing import Any

from kb import model as m
from kb.clauses import normal as n
from kb.readers import NOHR, format_of
from mknf.explain import cdf
from mknf.explain.conclusions import (
    Answers,
    Applied,
    Computed,
    Follows,
    Holds,
    Inherited,
    Ran,
    Replaced,
    Sort,
    Stored,
)
from mknf.explain.entailments import Entailments, Fact, assertion
from mknf.explain.probe import Probe
from mknf.explain.wording.numbering import Unnumbered
from mknf.explain.wording.terms import Writer
from mknf.language.clauses import Clause
from slg.values import Truth

# A step of the ontology takes in the inferences below it until it has about so many facts.
_FACTS_IN_A_STEP = 8
_FRAMES = "<frames>"


class ProvedWording:
    """Makes the step for an axiom, or for an atom that holds, from its chosen inference.

    For example "p(a) is true by a rule", with a child for each literal of the rule's body.
    """

    def __init__(self, probe: Probe, entailments: Entailments, writer: Writer) -> None:
        self._probe = probe
        self._entailments = entailments
        self._writer = writer
        self._rules: dict[Any, str] = {}

    def holding(self, conclusion: Holds) -> Unnumbered | Fact:
        """Return the step for a conclusion, or the one fact that says the same."""
        inference, atom = conclusion.inference, conclusion.atom
        step = Unnumbered(
            "unexplained", self._writer.atom(atom), _verdict(conclusion), conclusion.truth
        )
        is_doubtful = atom.sort is Sort.CONCLUDED and conclusion.truth is not Truth.TRUE
        if is_doubtful and self._probe.value(atom.visible) is not conclusion.truth:
            step.truth = None
            step.reason += ", for the rules alone," * (conclusion.truth is Truth.UNDEFINED)
        match inference:
            case Follows():
                return self._entailed(conclusion, step)
            case Stored():
                step.kind, step.reason = "fact", "is a fact"
                step.fact = inference.predicate, atom.arguments
            case Computed():
                step.kind, step.reason = "source", f"{step.reason} by a Python function"
            case Replaced():
                step.kind, step.reason = "equality", f"{step.reason} by an equality"
                step.children = inference.premises
            case Inherited():
                step.kind, step.reason = "ontology", f"{step.reason} by the ontology"
                step.children = inference.axioms
            case Ran():
                self.ran(step, inference)
            case Applied():
                self._applied(conclusion, inference, step)
        return step

    def axiom(self, axiom: m.Axiom) -> Unnumbered:
        place, text = (axiom.file, axiom.line), self._writer.axiom(axiom)
        match axiom:
            case m.ClassAssertion(m.THING, individual) if axiom.file is None:
                return Unnumbered("individual", self._writer.axiom(individual), "is an individual")
            case m.ClassAssertion(m.Class()) | m.RoleAssertion(negated=False):
                return Unnumbered(
                    "fact", text, "is a fact", Truth.TRUE, place=place, statement=axiom
                )
        return Unnumbered("axiom", text, "is an axiom", place=place, statement=axiom)

    def cite(self, step: Unnumbered, origin: Clause | m.Axiom) -> Unnumbered:
        """Give a step its rule."""
        if origin not in self._rules:
            if isinstance(origin, m.Axiom):
                self._rules[origin] = self._writer.axiom(origin)
            elif format_of(origin.file) is NOHR:
                self._rules[origin] = self._writer.nohr_rule(origin.source)
            else:
                self._rules[origin] = self._writer.clause(origin.source)
        step.rule, step.place = self._rules[origin], (origin.file, origin.line)
        step.statement = origin
        return step

    def ran(self, step: Unnumbered, inference: Ran) -> None:
        step.kind, step.reason = "prolog", f"{step.reason} by running its Prolog"
        step.children = [
            self.cite(Unnumbered("clause", "", "with the clause"), x) for x in inference.clauses
        ]

    def table(self, origin: Clause | m.Axiom | None) -> str | None:
        """Describe the SQL table, if this is the rule that a `from_sql` directive stands for."""
        atoms = self._probe.program.usages[origin].atoms if isinstance(origin, Clause) else ()
        return (
            self._probe.core.state.statements.sources.origin(atoms[0].predicate) if atoms else None
        )

    def _applied(self, conclusion: Holds, inference: Applied, step: Unnumbered) -> None:
        origin = inference.origin
        step.children = [part for _, part in inference.parts]
        if isinstance(conclusion, Answers):
            count = len(step.children)
            step.kind = "answers"
            step.reason = "has this answer" if count == 1 else f"has these {count} answers"
            if inference.more:
                step.reason += ", and more"
        elif cdf.is_goal(conclusion.atom):
            step.kind, step.reason = "goal", "is true by inheritance"
        elif conclusion.atom.sort is Sort.BUILT_IN:
            step.kind, step.reason = "built-in", "succeeds"
            step.reason += "" if conclusion.atom.subject is None else " in Prolog"
        elif origin is None:
            step.kind, step.reason = "goal", step.reason + " by its parts" * bool(inference.parts)
        elif table := self.table(origin):
            step.kind, step.reason, step.children = "source", f"is a row of {table}", ()
            step.place = origin.file, origin.line
        elif origin.file == _FRAMES:
            step.kind, step.reason = "source", f"{step.reason} by an if-needed procedure"
            step.children = [x for x in step.children if x.atom.sort is not Sort.BUILT_IN]
        else:
            by = "key" if isinstance(origin, m.HasKey) else "rule"
            step.kind, step.reason = "rule", f"{step.reason} by a {by}"
            self.cite(step, origin)

    def _entailed(self, conclusion: Holds, step: Unnumbered) -> Unnumbered | Fact:
        facts = _facts_below(conclusion)
        support = self._entailments.support(conclusion.atom, facts)
        if support is None:
            step.children = facts
            return step
        used = [facts[i] for i in support.facts]
        if not support.axioms and len(used) == 1 and self._says(used[0], conclusion):
            return used[0]
        step.kind, step.reason = "ontology", f"{step.reason} by the ontology"
        step.children = [*support.axioms, *used]
        return step

    def _says(self, fact: Fact, conclusion: Holds) -> bool:
        if isinstance(fact, Holds):
            return self._writer.atom(fact.atom) == self._writer.atom(conclusion.atom)
        return fact == assertion(conclusion)


def _verdict(conclusion: Holds) -> str:
    """Of an inconsistent atom this is but one side."""
    return (
        "is derived" if conclusion.truth is Truth.INCONSISTENT else f"is {conclusion.truth.value}"
    )


def _facts_below(conclusion: Holds) -> Sequence[Fact]:
    """Return what the inferences nearest to a conclusion rest on."""
    facts: dict[Fact, None] = {}
    queue, seen = deque([conclusion]), {conclusion}
    while queue:
        inner = queue.popleft()
        subject, size = inner.atom.subject, len(facts) + len(queue) + len(seen) // 4
        room = _FACTS_IN_A_STEP * (1 if isinstance(subject, m.Entity) else 2)
        if isinstance(inner.inference, Follows) and (size < room or isinstance(subject, n.Path)):
            facts.update(dict.fromkeys(inner.inference.stated))
            fresh: list[Any] = [x for x in dict.fromkeys(inner.inference.premises) if x not in seen]
            seen.update(fresh)
            queue += fresh
        else:
            facts[inner] = None
    return list(facts)
