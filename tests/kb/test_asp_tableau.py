import random
from itertools import islice, product

import pytest

from kb import dl
from kb import model as m
from kb.asp import Reasoner
from kb.model.document import Document
from kb.model.names import Names
from kb.ontology import Ontology
from slg import Engine, UnsupportedError
from tests.kb.test_asp import NAMED, A, B, R, S, random_axiom


@pytest.fixture(scope="module")
def engine():
    return Engine()


@pytest.mark.parametrize("seed", range(30))
def test_what_the_tableau_entails_holds_in_every_model(engine, seed):
    rng = random.Random(seed)
    document = Document([random_axiom(rng, exotic=False) for _ in range(3)], {A, B, R, S, *NAMED})
    tableau = Ontology(document, Names(document), engine)
    finite = Reasoner(document, "tr'", extra=1)
    for world in islice(finite.models(), 2):
        closed = Document(document.axioms + diagram(world))
        assert Ontology(closed, Names(closed), engine).consistent()
    for question in (random_axiom(rng, exotic=False) for _ in range(6)):
        if tableau.entails([question]):
            assert finite.entails(question).holds is None
            assert Reasoner(document).entails(question)


def diagram(world):
    """Axioms whose only model is this interpretation."""
    names = {element: m.Individual(f"e{n}") for n, element in enumerate(world.universe)}
    names |= {individual.name: individual for individual in NAMED}
    axioms = [m.SubClassOf(m.THING, m.OneOf(tuple(names.values())))]
    for named, x1 in product((A, B), names):
        holds = x1 in world.extensions[named]
        axioms.append(m.ClassAssertion(named if holds else m.Not(named), names[x1]))
    for role, x1, x2 in product((R, S), names, names):
        absent = (x1, x2) not in world.extensions[role]
        axioms.append(m.RoleAssertion(role, names[x1], names[x2], absent))
    return axioms


def test_the_tableau_refuses_the_extra_constructors_by_name():
    document = dl.parse("p ⊑ ∃trans(r).q\np ⊑ same_as(r, s)")
    with pytest.raises(UnsupportedError, match=r"(?s)uses trans,.*uses same_as,"):
        Ontology(document, Names(document)).satisfiable("p")
