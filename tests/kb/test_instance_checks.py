"""The shortcuts for large sets of assertions, against plain proofs.

`python -m tests.kb.test_instance_checks A B` runs the seeds from A up to B.
"""

import random
import sys

import pytest

from kb import dl
from kb import model as m
from kb.tableau import TBox, terms, unsupported
from kb.tableau.tbox import load_prolog
from slg import Engine
from slg.errors import QueryTimeout
from tests.kb.ontologies import CLASSES, ROLES, Generator

LOGICS = ["ALC", "HIQ", "HIQO", "IR", "HIQOR", "HQD", "HIQORUD"]
PEOPLE = [m.Individual(name) for name in "abcdef"]

PLAIN = "start_graph(T, _G), add_assertions({}, _G), set_depth(_G, none), complete(_G)"
# Each gives the positions of the _Questions that cannot hold with the _Facts.
WAYS = {
    "plain": f"nth0(N, _Questions, _Q), \\+ ({PLAIN.format('[_Q|_Facts]')})",
    "committed": """nth0(N, _Questions, _Q), \\+ (start_graph(T, _G), set_depth(_G, 1),
        add_assertions([_Q|_Facts], _G), complete(_G))""",
    "in batches": """nth0(N, _Questions, _Q), \\+ (start_graph(T, _G),
        add_assertions([_Q|_Facts], _G), perform_forced(_G),
        kb_tableau_batches:hold_back(_G, 1), complete(_G))""",
    "checked": "checker(T, _Facts, _S), nth0(N, _Questions, _Q), rules_out(_S, _Q)",
    "swept": """checker(T, _Facts, _S), nth0(N, _Questions, _Q), _Q = type(_, _C),
        record_for(_C, _S, _Record), nb_setarg(2, _Record, -1), rules_out(_S, _Q)""",
}


@pytest.fixture(scope="module")
def engine():
    return checking_engine()


def checking_engine():
    engine = Engine()
    load_prolog(engine, "instance_checks")
    return engine


def assertions(axioms):
    return [term for axiom in axioms for term in terms.assertions(axiom)]


def ruled_out(tbox, way, facts, questions):
    goal = f"kb_tableau_instance_checks:findall(N, ({WAYS[way]}), Found)"
    return tbox.once(goal, _Facts=facts, _Questions=questions)["Found"]


def compare(engine, logic, seed):
    """Return how many questions were ruled out."""
    rng = random.Random(f"{logic} {seed}")
    make = Generator(rng, logic)
    axioms = make.ontology(4, 2)
    for _ in "12":
        cases = m.Or((make.expression(1), make.expression(1)))
        axioms.append(m.SubClassOf(rng.choice([m.THING, *CLASSES]), cases))
    axioms += (m.ClassAssertion(rng.choice(CLASSES), x) for x in PEOPLE)
    axioms += (m.RoleAssertion(rng.choice(ROLES[:2]), *rng.sample(PEOPLE, 2)) for _ in PEOPLE)
    kinds = [*CLASSES, *map(m.Not, CLASSES), make.expression(2)]
    asked = [m.ClassAssertion(kind, x) for kind in kinds for x in PEOPLE]
    if unsupported([*axioms, *asked]):
        return 0
    facts, questions = assertions(axioms), assertions(asked)
    with TBox(engine, axioms, seed % 2 == 0) as tbox:
        if (
            tbox.once(f"kb_tableau_instance_checks:({PLAIN.format('_Facts')})", _Facts=facts)
            is None
        ):
            assert (
                tbox.once("kb_tableau_instance_checks:checker(T, _Facts, _)", _Facts=facts) is None
            )
            return 0
        expected = ruled_out(tbox, "plain", facts, questions)
        for way in list(WAYS)[1:]:
            assert ruled_out(tbox, way, facts, questions) == expected, (way, logic, seed)
    return len(expected)


@pytest.mark.parametrize("logic", LOGICS)
def test_every_shortcut_gives_the_answers_of_plain_proofs(engine, logic):
    assert sum(compare(engine, logic, seed) for seed in range(12))


def chain(text, length):
    axioms = dl.parse(text).axioms
    people = [m.Individual(i) for i in range(length + 1)]
    axioms += (m.RoleAssertion(ROLES[0], *people[i : i + 2]) for i in range(length))
    return axioms, people


@pytest.mark.parametrize("length", [3000, 3001])
def test_a_wrong_choice_that_was_committed_is_revised(engine, length):
    """The choice at the start of the chain shows to be wrong only below its end."""
    axioms, people = chain("⊤ ⊑ E ⊔ F\nA ⊑ ∀r.B\nB ⊑ ∀r.A\nZ ⊑ ∃s.(C ⊔ D)\nA ⊑ ∀s.¬(C ⊔ D)", length)
    a, b, z = map(m.Class, "ABZ")
    axioms.append(m.ClassAssertion(z, people[-1]))
    with TBox(engine, axioms) as tbox:
        for kind, expected in (m.Or((a, b)), True), (a, length % 2 == 1), (m.And((a, b)), False):
            start = m.ClassAssertion(kind, people[0])
            assert tbox.satisfiable(assertions([*axioms, start])) == expected


def test_a_clash_that_rests_on_every_link_of_a_chain(engine):
    axioms, people = chain("G ⊑ ∀r.(A ⊔ B)\nA ⊑ G\nB ⊑ G", 200)
    g = m.Class("G")
    ends = m.ClassAssertion(g, people[0]), m.ClassAssertion(m.Not(g), people[-1])
    with TBox(engine, axioms) as tbox:
        assert tbox.satisfiable(assertions([*axioms, ends[0]]))
        assert not tbox.satisfiable(assertions([*axioms, *ends]))


if __name__ == "__main__":
    own = checking_engine()
    for number in range(*map(int, sys.argv[1:])):
        for each in LOGICS:
            try:
                with own.time_limit(2):
                    compare(own, each, number)
            except QueryTimeout:
                print("out of time:", each, number)
