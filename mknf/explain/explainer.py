"""From a goal to its explanation.

The reasoner keeps no proofs. They are made afterwards, top down, from its answers to further
questions (`probe.py`, `queries.py`), so an explanation costs about what its own steps do.

1. A *conclusion* says that an atom holds or fails, and an *inference* derives it from others
   (`conclusions.py`). `proofs.py` and `failures.py` offer the inferences by rules;
   `entailments.py`, `absences.py` and `cdf.py` those by the ontology.
2. `search.py` takes one inference for each conclusion, such that nothing rests on itself.
3. `wording/` turns them into steps, and numbers those.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from kb import model as m
from kb.graphs import reachable
from mknf.explain import cdf
from mknf.explain.absences import Absences
from mknf.explain.conclusions import Answers, Applied, Atom, FailedBody, Fails, Follows, Holds, Sort
from mknf.explain.entailments import Entailments
from mknf.explain.explanation import Explanation
from mknf.explain.failures import Failures
from mknf.explain.probe import MOST_ANSWERS, Probe, Unanswerable, bound
from mknf.explain.proofs import Proofs
from mknf.explain.residual import Residual
from mknf.explain.search import Conclusion, Offer, Search
from mknf.explain.wording import defeats
from mknf.explain.wording.failed import FailedWording
from mknf.explain.wording.numbering import Unnumbered, numbered
from mknf.explain.wording.proved import ProvedWording
from mknf.explain.wording.terms import Writer
from mknf.language.defeasible import Part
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
    """Explains conclusions about one state of a knowledge base, each once."""

    def __init__(self, core: Core) -> None:
        self.probe = probe = Probe(core)
        self.writer = Writer(probe)
        self.entailments = Entailments(probe)
        self._absences = Absences(probe)
        self._proofs = Proofs(probe)
        self._failures = Failures(probe, self._proofs)
        self._inheritance = cdf.Inheritance(probe, self.entailments)
        self._search = Search(self.offers)
        self.steps = ProvedWording(probe, self.entailments, self.writer)
        self._failed = FailedWording(probe, self.steps, self.writer)
        self._defeats = defeats.DefeatWording(probe, self.writer)
        self._steps: dict[Any, Any] = {}

    def explanation(self, goal: Any) -> Explanation:
        """Ask a goal that is prepared, and explain it."""
        return self.explain(goal, *self._ask(goal))

    def steps_for(self, goal: Any) -> list[Unnumbered]:
        """Ask a goal that is prepared, and return the steps of its explanation."""

        def children(step: Unnumbered) -> list[Unnumbered]:
            return [x if isinstance(x, Unnumbered) else self.step(x) for x in step.children]

        return list(reachable([self._root(goal, *self._ask(goal))[0]], children))

    def _ask(self, goal: Any) -> tuple[list[Var], list[list[Any]]]:
        names, rows = self.probe.core.rows(goal)
        return [Var(name) for name in names], sorted(rows, key=lambda row: _RANKS[row[0]])

    def explain(self, goal: Any, free: list[Var], rows: list[list[Any]]) -> Explanation:
        """Explain a goal that has these rows, the best first."""
        root, conclusions = self._root(goal, free, rows)
        shown, truth = self.writer.term(goal), Truth(rows[0][0]) if rows else Truth.FALSE
        (steps,) = numbered(self.probe.core, [root], self.step)
        undefined = [x for x in conclusions if x.truth is Truth.UNDEFINED]
        if not undefined:
            return Explanation(shown, truth, steps)
        residual = Residual(self, undefined)
        return Explanation(shown, truth, steps, residual.loop(), *residual.program())

    def _root(
        self, goal: Any, free: list[Var], rows: list[list[Any]]
    ) -> tuple[Unnumbered, list[Holds]]:
        probe, shown = self.probe, self.writer.term(goal)
        atom = probe.rules.atom(goal, True)
        atom = probe.respelt(atom, probe.rules.loose(goal))
        truth = Truth(rows[0][0]) if rows else Truth.FALSE
        conclusions = [self.answer(atom, free, row) for row in _sample(rows)]
        if atom.sort in (Sort.BODY, Sort.BUILT_IN) and probe.rules.has_lasting_effects(goal):
            root, conclusions = (
                Unnumbered("prolog", shown, f"is {truth.value} by running it", truth),
                [],
            )
        elif not rows:
            root = self.step(probe.fails(atom, truth))
        elif not free:
            root = self.sides(conclusions[0])
        else:
            children = [self.sides(conclusion) for conclusion in conclusions]
            if len(rows) > len(conclusions):
                children.append(
                    Unnumbered("omitted", "", f"… and {len(rows) - len(conclusions):,} more")
                )
            reason = f"has {len(rows):,} answer{'s' * (len(rows) > 1)}"
            root = Unnumbered("answers", shown, reason, truth, children)
        return root, conclusions

    def answer(self, atom: Atom, free: list[Var], row: list[Any]) -> Holds:
        """Return the conclusion for a row, which leaves the goal's anonymous variables open."""
        values, truth = bound(free, row[1:]), Truth(row[0])
        instance = self.probe.rules.instance(atom, values)
        if set(self.probe.rules.free(instance)) & set(variables(atom.arguments)) - set(free):
            return self.probe.holds(instance, truth)
        return self._proofs.instance(atom, values, truth)

    def offers(self, conclusion: Holds | Fails | FailedBody) -> Iterator[Offer]:
        try:
            if isinstance(conclusion, FailedBody):
                yield from self._failures.failing_literals(conclusion)
            elif type(conclusion) is Holds and cdf.is_goal(conclusion.atom):
                yield from self._inheritance.offers(conclusion)
            elif conclusion.atom.sort not in _OF_THE_ONTOLOGY or isinstance(conclusion, Answers):
                own: Any = self._failures if conclusion.negative else self._proofs
                yield from own.offers(conclusion)
            elif isinstance(conclusion, Holds):
                yield from self.entailments.offers(conclusion)
            else:
                yield from self._absences.offers(conclusion)
        except Unanswerable:
            return

    def meant(self, subject: Any) -> Any:
        """Return a conclusion or an axiom, or else the fact that its step would only repeat."""
        while True:
            if subject not in self._steps:
                self._steps[subject] = self._new_step(subject)
            if isinstance(self._steps[subject], Unnumbered):
                return subject
            subject = self._steps[subject]

    def step(self, subject: Any) -> Unnumbered:
        """Return the one step for a conclusion or an axiom."""
        step: Unnumbered = self._steps[self.meant(subject)]
        return step

    def _new_step(self, subject: Any) -> Any:
        if isinstance(subject, m.Axiom):
            return self._statement(subject)
        self._search.prove(subject)
        part = defeats.part(subject.atom)
        if part is Part.DEFEATED:
            return self._defeat(subject)
        if isinstance(subject, Fails):
            return self._failed.failing(subject)
        step = self.steps.holding(subject)
        if isinstance(step, Unnumbered):
            if part is Part.APPLIES and step.kind == "rule":
                self._defeats.applies(subject, step)
            step.children = [x for x in step.children if self._failed.is_worth_showing(x)]
        return step

    def _defeat(self, conclusion: Holds | Fails) -> Unnumbered:
        if isinstance(conclusion, Fails):
            return self._defeats.undefeated(conclusion)
        return self._defeats.defeated(conclusion)

    def _statement(self, axiom: m.Axiom) -> Unnumbered:
        """The proof of an intensional axiom is left out if the axiom might be part of it."""
        step = self.steps.axiom(axiom)
        if (conclusion := self._inheritance.rule_behind(axiom)) is not None:
            self._search.prove(conclusion)
            step.kind, step.reason, step.place = "source", "is intensional", (None, None)
            below: Any = reachable([conclusion], lambda x: x.inference.premises)
            if not any(isinstance(x.inference, Follows) for x in below):
                step.children = [conclusion]
            elif (
                isinstance(conclusion.inference, Applied)
                and conclusion.inference.origin is not None
            ):
                self.steps.cite(step, conclusion.inference.origin)
        return step

    def sides(self, conclusion: Holds) -> Unnumbered:
        """Return the step for a conclusion; if it is inconsistent, with what speaks against it."""
        proof = self.step(conclusion)
        if conclusion.truth is not Truth.INCONSISTENT:
            return proof
        others: dict[Conclusion, None] = {}
        shown: set[Conclusion] = {conclusion}

        def following(node: Any) -> list[Any]:
            self._search.prove(node)
            if getattr(node, "truth", Truth.INCONSISTENT) is not Truth.INCONSISTENT:
                return []
            other = None if isinstance(node, FailedBody) else self._other_side(node)
            others.update({other: None} if other else {})
            shown.update(node.inference.premises)
            refutation = getattr(node.inference, "refutation", None)
            below = [x for x in node.inference.premises if x is not refutation]
            return [*below, other] if isinstance(other, Holds) else below

        reachable([conclusion], following)
        against = [x for x in others if x not in shown] or [*others]
        against = against or [self.probe.fails(conclusion.atom, conclusion.truth)]
        reason = "is inconsistent: it rests on what is both derived and refuted"
        if any(self.step(x).goal == proof.goal for x in against):
            reason = "is inconsistent: it is both derived and refuted"
        goal = self.writer.atom(conclusion.atom)
        return Unnumbered("inconsistent", goal, reason, conclusion.truth, [proof, *against])

    def _other_side(self, conclusion: Holds | Fails) -> Conclusion | None:
        """Return the opposite conclusion, unless the conflict is only inherited from a premise."""
        probe, atom = self.probe, conclusion.atom
        if isinstance(conclusion, Fails):
            return probe.holds(atom, conclusion.truth)
        if atom.sort not in (Sort.CONCLUDED, *_OF_THE_ONTOLOGY) or isinstance(conclusion, Answers):
            return None
        if any(
            getattr(x, "truth", None) is Truth.INCONSISTENT for x in conclusion.inference.premises
        ):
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
