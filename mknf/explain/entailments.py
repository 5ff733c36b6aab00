"""The inferences by which the ontology entails an atom.

What the Horn rules derive is followed rule by rule, which touches only the facts that are used.
For the rest, the tableau picks a minimal part of the slice. In both cases the axioms come last,
when a step is put into words: the `Justifier` finds them from its facts.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from kb import model as m
from kb.clauses import normal as n
from kb.tableau.justification import Justifier, Support
from kb.tableau.terms import ASSERTIONS
from mknf.explain import queries
from mknf.explain.assertions import Origins, axiom_of, looked_up, nearest_first
from mknf.explain.conclusions import Atom, Follows, Holds, Sort
from mknf.explain.probe import DERIVED, Probe, bound
from mknf.explain.proofs import enough, is_enough
from mknf.explain.rules import resolved
from mknf.explain.search import Offer, Quorum
from mknf.semantics import slices
from mknf.semantics.context import Context
from mknf.semantics.signature import Question
from mknf.state.state import State
from slg.engine import Engine
from slg.values import Compound, Truth, Var

# What the tableau is given: an assertion of the ontology, or what facts and rules conclude.
Fact = m.Axiom | Holds
# Of a large slice, the nearest so many assertions are tried first.
_FRONTS = (64, 2048)


def _justifier(context: Context, engine: Engine, state: State) -> Justifier:
    ruled = (*ASSERTIONS, m.Rule, m.HasKey)
    axioms = (axiom for axiom in state.axioms.kept if not isinstance(axiom, ruled))
    return Justifier(engine, axioms, context.theory.unique_names, lenient=True)


def assertion(fact: Fact) -> m.Axiom:
    return axiom_of(fact.atom) if isinstance(fact, Holds) else fact


class Entailments:
    """Offers inferences to the conclusions that the ontology entails something."""

    def __init__(self, probe: Probe) -> None:
        self._probe = probe
        self._context = probe.context

    @property
    def justifier(self) -> Justifier:
        return self._context.cached(_justifier, self._probe.engine, self._probe.core.state)

    @property
    def _origins(self) -> Origins:
        return self._context.cached(Origins, self._probe.engine)

    def support(self, atom: Atom, facts: Sequence[Fact]) -> Support | None:
        """Return the least of these facts and of the axioms that entail an atom."""
        denial = axiom_of(atom, denied=True)
        return self.justifier.support([assertion(fact) for fact in facts], [denial])

    def slice(self, question: Question, ends: Sequence[Any], undefined: bool) -> list[Fact]:
        """Return the facts that can matter: the surest first, and among those the nearest."""
        return self._facts(self._assertions(question, ends, undefined), undefined, question.told)

    def _assertions(
        self, question: Question, ends: Sequence[Any], undefined: bool
    ) -> list[Compound]:
        rows = self._probe.rows(slices.slice_of, question, ends, 1, None)
        return nearest_first([x for truth, x in rows if undefined or truth in DERIVED], ends)

    def _facts(self, given: list[Compound], undefined: bool, told: bool) -> list[Fact]:
        found = dict.fromkeys(fact for x in given for fact in self._sources(x, undefined, told))
        return sorted(found, key=_is_doubtful)

    def _sources(self, given: Compound, undefined: bool, told: bool) -> list[Fact]:
        """Return what says an assertion. Unless it must be `told`, that may be the Horn rules."""
        probe, origins = self._probe, self._origins
        if (axiom := origins.stated(given)) is not None:
            return [axiom]
        wanted = (*DERIVED, Truth.UNDEFINED) if undefined else DERIVED
        atoms = [x for x in origins.concluded(given) if probe.value(x) in wanted]
        if not told and not any(probe.value(x) is Truth.TRUE for x in atoms):
            atoms += (x for x in origins.inferred(given) if probe.derived(x) in wanted)
        return [probe.holds(atom) for atom in atoms]

    def offers(self, conclusion: Holds) -> Iterator[Offer]:
        sort, subject, ends = conclusion.atom
        complete = False
        if sort is Sort.ENTAILED:
            if subject == m.THING or (subject == n.SAME and ends[0] == ends[1]):
                yield Follows((), ())
            horn_rules, complete = self._context.cached(queries.horn_rules, subject)
            for row in enough(self._probe, conclusion, queries.derivations, subject):
                yield (
                    self._inferred(conclusion, horn_rules[row[1]], row[0], row[2]) if row else None
                )
            complete = complete and self._context.is_exact(queries.whole(self._context, subject))
        if complete or isinstance(subject, n.Path):
            return
        refute = sort is Sort.REFUTED
        asked = subject if refute else queries.whole(self._context, subject)
        # The reasoner's own slice stops at what Horn rules give, and so is the smaller.
        for told in (False, True) if refute or not self._context.is_exact(asked) else (True,):
            yield None
            yield from self._by_tableau(conclusion, Question(asked, refute, told))

    def _inferred(
        self, conclusion: Holds, horn_rule: queries.HornRule, truth: Truth, row: list[Any]
    ) -> Follows:
        values = bound(horn_rule.variables, row)
        values |= {
            x: y
            for x, y in zip(horn_rule.rule.head, conclusion.atom.arguments, strict=True)
            if type(x) is Var
        }
        premises = [
            self._probe.holds(
                Atom(sort, subject, tuple(resolved(x, values) for x in ends)),
                truth if truth is conclusion.truth is Truth.TRUE else None,
            )
            for sort, subject, ends in horn_rule.premises
        ]
        found = filter(None, (looked_up(resolved(goal, values)) for goal in horn_rule.lookups))
        return Follows(premises, list(filter(None, map(self._origins.stated, found))))

    def _by_tableau(self, conclusion: Holds, question: Question) -> Iterator[Offer]:
        undefined = conclusion.truth is Truth.UNDEFINED
        given = self._assertions(question, conclusion.atom.arguments, undefined)

        def usable(size: int) -> list[Fact]:
            found = self._facts(given[:size], undefined, question.told)
            return [
                x
                for x in found
                if isinstance(x, m.Axiom)
                or (x is not conclusion and is_enough(x.truth, conclusion))
            ]

        for size in (x for x in _FRONTS if x < len(given)):
            front = [
                x for x in usable(size) if conclusion.truth is not Truth.TRUE or not _is_doubtful(x)
            ]
            if (
                inference := _following_from(
                    front, self.support(conclusion.atom, front), honest=True
                )
            ) is not None:
                yield inference
                yield None
        facts = usable(len(given))
        if (best := self.support(conclusion.atom, facts)) is None:
            return

        def from_proved() -> Follows | None:
            proved = [x for x in facts if isinstance(x, m.Axiom) or x.inference is not None]
            return _following_from(
                proved, self.support(conclusion.atom, proved), honest=not best.explosive
            )

        yield _following_from(facts, best, honest=False)
        yield None
        # Those facts rest on this very conclusion, but some others do not.
        yield Quorum([x for x in facts if isinstance(x, Holds)], from_proved)


def _following_from(offered: list[Fact], support: Support | None, honest: bool) -> Follows | None:
    if support is None or (honest and support.explosive):
        return None
    used = [offered[i] for i in support.facts]
    stated = [x for x in used if isinstance(x, m.Axiom)]
    return Follows([x for x in used if isinstance(x, Holds)], stated)


def _is_doubtful(fact: Fact) -> bool:
    return isinstance(fact, Holds) and fact.truth is not Truth.TRUE
