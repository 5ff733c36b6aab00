"""The statements at fault in each contradiction."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from kb import model as m
from kb import normal as n
from kb import printer, tableau
from kb.terms import term_literal
from mknf import assertions
from mknf.define import entailment, slices, walks
from slg.values import Compound

if TYPE_CHECKING:
    from mknf.reasoner import Reasoner
    from slg.engine import Engine

_QUESTION = walks.Question(m.NOTHING, told=True)
# To find the axioms takes many proofs. Later conflicts name only their facts.
_FULLY_EXPLAINED = 100


def contradictions(engine: Engine, reasoner: Reasoner) -> Iterator[str]:
    """Yield each contradiction as a minimal set of axioms and of stated or derived facts."""
    rows = reasoner.rows(entailment.contradicted, None, [], 1)
    places = [individual for truth, individual in rows if truth != "undefined"]
    if not places:
        # The axioms may have no model although nobody is named.
        somebody = m.anonymous_individual(0).name
        rows = reasoner.rows(entailment.contradicted, None, [somebody], 0)
        places = [somebody for (truth,) in rows if truth != "undefined"]
    cores = {repr(core): core for place in places for core in _cores(engine, reasoner, place)}
    meanings = _meanings(reasoner) if cores else {}
    general = [x for x in reasoner.axioms if not isinstance(x, tableau.terms.ASSERTIONS)]
    for number, core in enumerate(cores.values()):
        facts = _as_axioms(core, meanings)
        axioms = None
        if number < _FULLY_EXPLAINED:
            axioms = tableau.justify(engine, general, facts, unique_names=reasoner.unique_names)
        lines = (
            f"  {x.place}{': ' if x.place else ''}{printer.show(x, reasoner.names)}"
            for x in (*(axioms or ()), *facts)
        )
        yield "\n".join(["these contradict each other:", *lines])


def _cores(engine: Engine, reasoner: Reasoner, individual: Any) -> list[list[Compound]]:
    rows = reasoner.rows(slices.slice_of, _QUESTION, [individual], 1)
    facts = [fact for truth, fact in rows if truth != "undefined"]
    values = {"O": reasoner.oracle.number, "_Facts": facts}
    answer = engine.once("mknf_oracle:cores(O, _Facts, Cores)", values)
    assert answer is not None
    return list(answer["Cores"]) or [[assertions.atom(m.THING, individual)]]


def _meanings(reasoner: Reasoner) -> dict[str, m.Expression]:
    """Return the expression behind each term for a class that has no name."""
    context = reasoner.context()
    members = (form.symbol for form in context.theory.index.all(n.Member))
    symbols = (m.THING, m.NOTHING, *members, *context.heads, *context.ontology_rules)
    classes = (x for x in symbols if isinstance(x, (m.Class, n.Defined)))
    return {repr(assertions.class_term(x)): n.expression_of(x) for x in classes}


def _as_axioms(core: list[Compound], meanings: dict[str, m.Expression]) -> list[m.Axiom]:
    axioms: list[m.Axiom] = []
    groups: dict[int, list[m.Individual]] = {}
    for fact in core:
        match fact:
            case Compound("type", (x, kind)):
                meaning = meanings.get(repr(kind)) or m.Class(*kind.args)
                axioms.append(m.ClassAssertion(meaning, m.Individual(x)))
            case Compound("same", pair):
                axioms.append(m.SameIndividuals(tuple(map(m.Individual, pair))))
            case Compound("apart", (group, x)):
                groups.setdefault(group, []).append(m.Individual(x))
            case Compound(name, (Compound("data", (role,)), x, y)):
                ends = m.Individual(x), term_literal(y)
                axioms.append(m.RoleAssertion(m.DataRole(*role.args), *ends, name == "no_edge"))
            case Compound(name, (role, x, y)):
                own = m.TOP_ROLE if role == "universal" else m.Role(*role.args)
                named = m.Individual(x), m.Individual(y)
                axioms.append(m.RoleAssertion(own, *named, name == "no_edge"))
    return axioms + [m.DifferentIndividuals(tuple(group)) for group in groups.values()]
