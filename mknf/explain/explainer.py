"""From a goal to its explanation.

The reasoner keeps no proofs. They are made afterwards, top down, from its answers to further
questions (`probe`, `units`), so an explanation costs about what its own steps do.

1. `proofs` and `failures` offer the ways in which a claim about rules may be right;
   `entailments`, `absences` and `cdf` those for the ontology.
2. `search` takes one for each, such that nothing rests on itself.
3. `steps` and `stops` put claims into words, and `drafts` numbers them.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from kb import model as m
from kb.graphs import reachable
from mknf.explain import cdf
from mknf.explain.absences import Absences
from mknf.explain.conclusions import Answers, Applied, Atom, Fails, Follows, Holds, Sort, Stopped
from mknf.explain.entailments import Entailments
from mknf.explain.explanation import Explanation
from mknf.explain.failures import Failures
from mknf.explain.probe import MOST_ANSWERS, Probe, Unanswerable, bound
from mknf.explain.proofs import Proofs
from mknf.explain.residual import Residual
from mknf.explain.search import Node, Offer, Search
from mknf.explain.wording.failed import Stops
from mknf.explain.wording.numbering import Draft, numbered
from mknf.explain.wording.proved import Steps
from mknf.explain.wording.terms import Writer
from mknf.sources.values import bound_values
from slg.terms import substituted, variables
from slg.values import Truth, Var

if TYPE_CHECKING:
    from mknf.runtime.core import Core

_OF_THE_ONTOLOGY = (Sort.ENTAILED, Sort.REFUTED)
_RANKS = {"true": 0, "inconsistent": 1, "undefined": 2}


def why(core: Core, text: str, bindings: Mapping[str, Any]) -> Explanation:
    """Explain a goal. Use it inside `Core.call`."""
    goal = core.run_loaders(core.goals.parse(text))
    names, found = core.rows(goal, bindings)
    rows = sorted(found, key=lambda row: _RANKS[row[0]])
    goal = core.prepare(substituted(goal, bound_values(bindings)))
    core.review()
    return Explainer(core).explain(goal, [Var(name) for name in names], rows)


class Explainer:
    """Explains claims about one state of a knowledge base, each once."""

    def __init__(self, core: Core) -> None:
        self.probe = probe = Probe(core)
        self.writer = Writer(probe)
        self.entailments = Entailments(probe)
        self._absences = Absences(probe)
        self._proofs = Proofs(probe)
        self._failures = Failures(probe, self._proofs)
        self._inheritance = cdf.Inheritance(probe, self.entailments)
        self._search = Search(self.offers)
        self.steps = Steps(probe, self.entailments, self.writer)
        self._stops = Stops(probe, self.steps, self.writer)
        self._drafts: dict[Any, Any] = {}

    def explain(self, goal: Any, free: list[Var], rows: list[list[Any]]) -> Explanation:
        """Explain a goal that has these rows, the best first."""
        probe, shown = self.probe, self.writer.term(goal)
        atom = probe.variants.atom(goal, True)
        atom = probe.respelt(atom, probe.variants.loose(goal))
        truth = Truth(rows[0][0]) if rows else Truth.FALSE
        claims = [self.answer(atom, free, row) for row in _sample(rows)]
        if atom.sort in (Sort.BODY, Sort.BUILT_IN) and probe.variants.has_lasting_effects(goal):
            root, claims = Draft("prolog", shown, f"is {truth.value} by running it", truth), []
        elif not rows:
            root = self.draft(probe.fails(atom, truth))
        elif not free:
            root = self.sides(claims[0])
        else:
            children = [self.sides(claim) for claim in claims]
            if len(rows) > len(claims):
                children.append(Draft("omitted", "", f"… and {len(rows) - len(claims):,} more"))
            reason = f"has {len(rows):,} answer{'s' * (len(rows) > 1)}"
            root = Draft("answers", shown, reason, truth, children)
        (steps,) = numbered(probe.core, [root], self.draft)
        undefined = [claim for claim in claims if claim.truth is Truth.UNDEFINED]
        if not undefined:
            return Explanation(shown, truth, steps)
        residual = Residual(self, undefined)
        return Explanation(shown, truth, steps, residual.loop(), *residual.program())

    def answer(self, atom: Atom, free: list[Var], row: list[Any]) -> Holds:
        """Return the claim for a row, which leaves the goal's anonymous variables open."""
        values, truth = bound(free, row[1:]), Truth(row[0])
        instance = self.probe.variants.instance(atom, values)
        if set(self.probe.variants.free(instance)) & set(variables(atom.arguments)) - set(free):
            return self.probe.holds(instance, truth)
        return self._proofs.instance(atom, values, truth)

    def offers(self, claim: Holds | Fails | Stopped) -> Iterator[Offer]:
        try:
            if isinstance(claim, Stopped):
                yield from self._failures.stops(claim)
            elif type(claim) is Holds and cdf.is_goal(claim.atom):
                yield from self._inheritance.offers(claim)
            elif claim.atom.sort not in _OF_THE_ONTOLOGY or isinstance(claim, Answers):
                own: Any = self._failures if claim.negative else self._proofs
                yield from own.offers(claim)
            elif isinstance(claim, Holds):
                yield from self.entailments.offers(claim)
            else:
                yield from self._absences.offers(claim)
        except Unanswerable:
            return

    def meant(self, subject: Any) -> Any:
        """Return a claim or an axiom, or else the fact that its step would only repeat."""
        while True:
            if subject not in self._drafts:
                self._drafts[subject] = self._new_draft(subject)
            if isinstance(self._drafts[subject], Draft):
                return subject
            subject = self._drafts[subject]

    def draft(self, subject: Any) -> Draft:
        """Return the one step for a claim or an axiom."""
        draft: Draft = self._drafts[self.meant(subject)]
        return draft

    def _new_draft(self, subject: Any) -> Any:
        if isinstance(subject, m.Axiom):
            return self._statement(subject)
        self._search.prove(subject)
        if isinstance(subject, Fails):
            return self._stops.failing(subject)
        draft = self.steps.holding(subject)
        if isinstance(draft, Draft):
            draft.children = [x for x in draft.children if self._stops.is_worth_showing(x)]
        return draft

    def _statement(self, axiom: m.Axiom) -> Draft:
        """The proof of an intensional axiom is left out if the axiom might be part of it."""
        draft = self.steps.axiom(axiom)
        if (claim := self._inheritance.rule_behind(axiom)) is not None:
            self._search.prove(claim)
            draft.kind, draft.reason, draft.place = "source", "is intensional", (None, None)
            below: Any = reachable([claim], lambda x: x.way.premises)
            if not any(isinstance(x.way, Follows) for x in below):
                draft.children = [claim]
            elif isinstance(claim.way, Applied) and claim.way.origin is not None:
                self.steps.cite(draft, claim.way.origin)
        return draft

    def sides(self, claim: Holds) -> Draft:
        """Return the step for a claim; for an inconsistent one, with what speaks against it."""
        proof = self.draft(claim)
        if claim.truth is not Truth.INCONSISTENT:
            return proof
        others: dict[Node, None] = {}
        shown: set[Node] = {claim}

        def following(node: Any) -> list[Any]:
            self._search.prove(node)
            if getattr(node, "truth", Truth.INCONSISTENT) is not Truth.INCONSISTENT:
                return []
            other = None if isinstance(node, Stopped) else self._other_side(node)
            others.update({other: None} if other else {})
            shown.update(node.way.premises)
            refutation = getattr(node.way, "refutation", None)
            below = [x for x in node.way.premises if x is not refutation]
            return [*below, other] if isinstance(other, Holds) else below

        reachable([claim], following)
        against = [x for x in others if x not in shown] or [*others]
        against = against or [self.probe.fails(claim.atom, claim.truth)]
        reason = "is inconsistent: it rests on what is both derived and refuted"
        if any(self.draft(x).goal == proof.goal for x in against):
            reason = "is inconsistent: it is both derived and refuted"
        goal = self.writer.atom(claim.atom)
        return Draft("inconsistent", goal, reason, claim.truth, [proof, *against])

    def _other_side(self, claim: Holds | Fails) -> Node | None:
        """Return the opposite claim, unless the conflict is only inherited from a premise."""
        probe, atom = self.probe, claim.atom
        if isinstance(claim, Fails):
            return probe.holds(atom, claim.truth)
        if atom.sort not in (Sort.CONCLUDED, *_OF_THE_ONTOLOGY) or isinstance(claim, Answers):
            return None
        if any(getattr(x, "truth", None) is Truth.INCONSISTENT for x in claim.way.premises):
            return None
        atom = atom.visible
        return probe.fails(atom, Truth.INCONSISTENT) if probe.refutation(atom) else None


def _sample(rows: list[list[Any]]) -> list[list[Any]]:
    """Return the first few rows, with some of each truth value that occurs."""
    if len(rows) <= MOST_ANSWERS:
        return rows
    groups = [[row for row in rows if row[0] == truth] for truth in _RANKS]
    share = MOST_ANSWERS // sum(map(bool, groups))
    return [row for group in groups for row in group[:share]]
