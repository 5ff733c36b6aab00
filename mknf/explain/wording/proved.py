"""Putting claims that hold into words."""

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
from mknf.explain.wording.numbering import Draft
from mknf.explain.wording.terms import Writer
from mknf.language.clauses import Clause
from slg.values import Truth

# A step of the ontology takes in the inferences below it until it has about so many facts.
_FACTS_IN_A_STEP = 8
_FRAMES = "<frames>"


class Steps:
    """Drafts the step for a claim that has its way, or for a statement."""

    def __init__(self, probe: Probe, entailments: Entailments, writer: Writer) -> None:
        self._probe = probe
        self._entailments = entailments
        self._writer = writer
        self._rules: dict[Any, str] = {}

    def holding(self, claim: Holds) -> Draft | Fact:
        """Return the step for a claim, or the one fact that says the same."""
        way, atom = claim.way, claim.atom
        draft = Draft("unexplained", self._writer.atom(atom), _verdict(claim), claim.truth)
        is_doubtful = atom.sort is Sort.CONCLUDED and claim.truth is not Truth.TRUE
        if is_doubtful and self._probe.value(atom.visible) is not claim.truth:
            draft.truth = None
            draft.reason += ", for the rules alone," * (claim.truth is Truth.UNDEFINED)
        match way:
            case Follows():
                return self._entailed(claim, draft)
            case Stored():
                draft.kind, draft.reason = "fact", "is a fact"
                draft.fact = way.predicate, atom.arguments
            case Computed():
                draft.kind, draft.reason = "source", f"{draft.reason} by a Python function"
            case Replaced():
                draft.kind, draft.reason = "equality", f"{draft.reason} by an equality"
                draft.children = way.premises
            case Inherited():
                draft.kind, draft.reason = "ontology", f"{draft.reason} by the ontology"
                draft.children = way.axioms
            case Ran():
                self.ran(draft, way)
            case Applied():
                self._applied(claim, way, draft)
        return draft

    def axiom(self, axiom: m.Axiom) -> Draft:
        place, text = (axiom.file, axiom.line), self._writer.axiom(axiom)
        match axiom:
            case m.ClassAssertion(m.THING, individual) if axiom.file is None:
                return Draft("individual", self._writer.axiom(individual), "is an individual")
            case m.ClassAssertion(m.Class()) | m.RoleAssertion(negated=False):
                return Draft("fact", text, "is a fact", Truth.TRUE, place=place)
        return Draft("axiom", text, "is an axiom", place=place)

    def cite(self, draft: Draft, origin: Clause | m.Axiom) -> Draft:
        """Give a step its rule."""
        if origin not in self._rules:
            if isinstance(origin, m.Axiom):
                self._rules[origin] = self._writer.axiom(origin)
            elif format_of(origin.file) is NOHR:
                self._rules[origin] = self._writer.nohr_rule(origin.source)
            else:
                self._rules[origin] = self._writer.clause(origin.source)
        draft.rule, draft.place = self._rules[origin], (origin.file, origin.line)
        return draft

    def ran(self, draft: Draft, way: Ran) -> None:
        draft.kind, draft.reason = "prolog", f"{draft.reason} by running its Prolog"
        draft.children = [self.cite(Draft("clause", "", "with the clause"), x) for x in way.clauses]

    def table(self, origin: Clause | m.Axiom | None) -> str | None:
        """Describe the SQL table, if this is the rule that a `from_sql` directive stands for."""
        atoms = self._probe.program.usages[origin].atoms if isinstance(origin, Clause) else ()
        return (
            self._probe.core.state.statements.sources.origin(atoms[0].predicate) if atoms else None
        )

    def _applied(self, claim: Holds, way: Applied, draft: Draft) -> None:
        origin = way.origin
        draft.children = [part for _, part in way.parts]
        if isinstance(claim, Answers):
            count = len(draft.children)
            draft.kind = "answers"
            draft.reason = "has this answer" if count == 1 else f"has these {count} answers"
            if way.more:
                draft.reason += ", and more"
        elif cdf.is_goal(claim.atom):
            draft.kind, draft.reason = "goal", "is true by inheritance"
        elif claim.atom.sort is Sort.BUILT_IN:
            draft.kind, draft.reason = "built-in", "succeeds"
            draft.reason += "" if claim.atom.subject is None else " in Prolog"
        elif origin is None:
            draft.kind, draft.reason = "goal", draft.reason + " by its parts" * bool(way.parts)
        elif table := self.table(origin):
            draft.kind, draft.reason, draft.children = "source", f"is a row of {table}", ()
            draft.place = origin.file, origin.line
        elif origin.file == _FRAMES:
            draft.kind, draft.reason = "source", f"{draft.reason} by an if-needed procedure"
            draft.children = [x for x in draft.children if x.atom.sort is not Sort.BUILT_IN]
        else:
            by = "key" if isinstance(origin, m.HasKey) else "rule"
            draft.kind, draft.reason = "rule", f"{draft.reason} by a {by}"
            self.cite(draft, origin)

    def _entailed(self, claim: Holds, draft: Draft) -> Draft | Fact:
        facts = _facts_below(claim)
        support = self._entailments.support(claim.atom, facts)
        if support is None:
            draft.children = facts
            return draft
        used = [facts[i] for i in support.facts]
        if not support.axioms and len(used) == 1 and self._says(used[0], claim):
            return used[0]
        draft.kind, draft.reason = "ontology", f"{draft.reason} by the ontology"
        draft.children = [*support.axioms, *used]
        return draft

    def _says(self, fact: Fact, claim: Holds) -> bool:
        if isinstance(fact, Holds):
            return self._writer.atom(fact.atom) == self._writer.atom(claim.atom)
        return fact == assertion(claim)


def _verdict(claim: Holds) -> str:
    """Of an inconsistent atom this is but one side."""
    return "is derived" if claim.truth is Truth.INCONSISTENT else f"is {claim.truth.value}"


def _facts_below(claim: Holds) -> Sequence[Fact]:
    """Return what the inferences nearest to a claim rest on."""
    facts: dict[Fact, None] = {}
    queue, seen = deque([claim]), {claim}
    while queue:
        inner = queue.popleft()
        subject, size = inner.atom.subject, len(facts) + len(queue) + len(seen) // 4
        room = _FACTS_IN_A_STEP * (1 if isinstance(subject, m.Entity) else 2)
        if isinstance(inner.way, Follows) and (size < room or isinstance(subject, n.Path)):
            facts.update(dict.fromkeys(inner.way.stated))
            fresh: list[Any] = [x for x in dict.fromkeys(inner.way.premises) if x not in seen]
            seen.update(fresh)
            queue += fresh
        else:
            facts[inner] = None
    return list(facts)
