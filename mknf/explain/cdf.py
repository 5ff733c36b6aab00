"""CDF's goals as entailments, and the intensional rules behind the axioms that they gave."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator
from typing import Any

from kb import model as m
from kb.cdf.facts import read_fact
from kb.cdf.type0 import INTENSIONAL, PREDICATES
from kb.cdf.writer import axiom_facts
from kb.graphs import reachable
from kb.model import store
from kb.model.document import Document
from kb.tableau.entailment import counterexamples, someone
from kb.tableau.terms import ASSERTIONS
from mknf.explain.conclusions import Applied, Atom, Fails, Holds, Inherited, Sort
from mknf.explain.entailments import Entailments
from mknf.explain.probe import Probe
from mknf.explain.search import Offer
from mknf.language.clauses import Predicate
from slg.errors import Error
from slg.terms import operands, term, variables
from slg.values import Compound, Truth

_TYPE1 = {"allModelsEntails": 2, "aME": 2}
# The assertions about so many individuals around a goal's own are offered to the tableau.
_NEIGHBOURS = 200


def is_goal(atom: Atom) -> bool:
    """Whether it is a goal that asks what CDF's facts give."""
    goal = atom.arguments[0] if atom.sort is Sort.BUILT_IN else None
    if not isinstance(goal, Compound):
        return False
    arity = PREDICATES.get(goal.name) or _TYPE1.get(goal.name)
    return arity == len(goal.args) or goal.name == "cdf_satisfies"


class Inheritance:
    """Offers inferences to the conclusions that a goal of CDF succeeds."""

    def __init__(self, probe: Probe, entailments: Entailments) -> None:
        self._probe = probe
        self._entailments = entailments

    def offers(self, conclusion: Holds) -> Iterator[Offer]:
        (goal,) = conclusion.atom.arguments
        if goal.name == "cdf_satisfies":
            yield Applied(None, [(False, x) for x in self._conditions(*goal.args)])
            return
        wanted = None if variables([goal]) else _meaning(goal)
        facts = self._facts_around(wanted) if wanted else []
        while wanted and (found := self._support(wanted, facts)) is not None:
            yield Inherited([*filter(None, map(self.rule_behind, found))], found)
            yield None
            # An intensional rule has read its own conclusion, so try without what it gave.
            fewer = [x for x in facts if x not in found or x.file != INTENSIONAL]
            if len(fewer) == len(facts):
                return
            facts = fewer
        yield Inherited((), ())

    def rule_behind(self, axiom: m.Axiom) -> Holds | None:
        """Return the conclusion of an intensional rule that gave an axiom, if one did."""
        if axiom.file != INTENSIONAL:
            return None
        for fact in [axiom.fact] if axiom.fact else axiom_facts(axiom):
            predicate = Predicate(fact.name.replace("_ext", "_int"), len(fact.args))
            atom = Atom(Sort.RULES, predicate, fact.args)
            if self._probe.program.defines(predicate) and self._probe.value(atom):
                return self._probe.holds(atom, Truth.TRUE)
        return None

    def _conditions(self, subject: Any, body: Any) -> Iterator[Holds | Fails]:
        """Yield the conclusions for the classes on the right of a `<=`, and for their negations."""
        probe = self._probe
        probe.core.provides("isa", 2)
        probe.core.refresh()
        for part in operands(body, ","):
            kind = part.args[0] if isinstance(part, Compound) and part.name == "not" else part
            if isinstance(kind, Compound) and kind.name == "cid" and not variables([kind]):
                atom = Atom(Sort.BUILT_IN, False, (term("isa", subject, kind),))
                yield probe.holds(atom) if probe.value(atom) else probe.fails(atom)

    def _facts_around(self, wanted: m.Axiom) -> list[m.Axiom]:
        others = [x for x in self._probe.core.state.axioms.kept if isinstance(x, ASSERTIONS)]
        found: dict[m.Axiom, None] = {}
        visits = itertools.count()

        def neighbours(individual: m.Individual) -> list[m.Individual]:
            if next(visits) >= _NEIGHBOURS:
                return []
            own = [*itertools.islice(store.assertions(self._probe.engine, individual), _NEIGHBOURS)]
            own += (x for x in others if individual in m.children(x))
            found.update(dict.fromkeys(own))
            return _individuals(*own)

        reachable(_individuals(wanted), neighbours)
        return list(found)

    def _support(self, wanted: m.Axiom, facts: list[m.Axiom]) -> list[m.Axiom] | None:
        supposed: list[m.Axiom] = []
        if isinstance(wanted, m.SubClassOf):
            supposed.append(m.ClassAssertion(wanted.sub, someone()))
            denial: list[m.Axiom] = [m.ClassAssertion(m.Not(wanted.sup), someone())]
        else:
            denial = next(counterexamples([wanted]))
        offered = supposed + facts
        support = self._entailments.justifier.support(offered, denial)
        if support is None:
            return None
        return [*support.axioms, *(offered[i] for i in support.facts if i >= len(supposed))]


def _meaning(goal: Compound) -> m.Axiom | None:
    """Return the axiom that a ground goal says follows, if it has a counterpart in logic."""
    name = goal.name.removeprefix("immed_").removeprefix("proper_").removesuffix("_ext")
    fact, document = term(f"{'necessCond' if name in _TYPE1 else name}_ext", *goal.args), Document()
    with contextlib.suppress(Error):
        read_fact(fact, document, None, None)
    return next(iter(document.axioms), None)


def _individuals(*axioms: m.Axiom) -> list[m.Individual]:
    return [x for x in m.signature(axioms) if isinstance(x, m.Individual)]
