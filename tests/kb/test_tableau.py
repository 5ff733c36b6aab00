"""The tableau against brute-force small models, and on the cases where tableaux go wrong."""

import contextlib
import random

import pytest

from kb import dl
from kb import model as m
from kb.model.document import Document
from kb.ontology import Ontology
from kb.tableau import TBox, justify, terms
from kb.tableau.entailment import someone
from slg import Engine
from slg.errors import QueryTimeout
from tests.kb.ontologies import CLASSES, INDIVIDUALS, Generator, has_model


@pytest.fixture(scope="module")
def engine():
    return Engine()


def agrees(satisfiable, axioms, unique_names):
    """The seeds are such that whatever has a model has one of at most eleven elements."""
    sizes = (3, 7, 11) if satisfiable else (3,)
    return satisfiable == any(has_model(axioms, size, unique_names) for size in sizes)


def random_ontology(engine, logic, seed):
    generator = Generator(random.Random(f"{logic} {seed}"), logic)
    axioms, unique_names = generator.ontology(8), seed % 3 == 0
    document = Document(axioms=axioms, declared={*CLASSES, *INDIVIDUALS})
    return generator, axioms, Ontology(document, engine=engine, unique_names=unique_names)


LOGICS = ["ALC", "HIQ", "HIQO", "IR", "HIQOR", "HQD", "HIQORUD", "HIRS", "QORKS", "QDK", "NQI"]


@pytest.mark.parametrize("logic", LOGICS)
def test_answers_match_small_models(engine, logic):
    outcomes = set()
    for seed in range(30):
        generator, axioms, ontology = random_ontology(engine, logic, seed)
        unique_names = seed % 3 == 0
        assert agrees(ontology.consistent(), axioms, unique_names), seed
        kind = generator.expression(2)
        asked = m.ClassAssertion(kind, someone())
        if ontology.consistent() and not ontology._objection(kind):
            outcomes.add(ontology.satisfiable(kind))
            assert agrees(ontology.satisfiable(kind), [*axioms, asked], unique_names), seed
            denial = m.ClassAssertion(m.Not(kind), INDIVIDUALS[0])
            outcomes.add("a" not in ontology.instances(kind))
            assert agrees("a" not in ontology.instances(kind), [*axioms, denial], unique_names)
        ontology.close()
    assert outcomes == {True, False}


@pytest.mark.parametrize("logic", LOGICS)
def test_classification_and_types_match_single_tests(engine, logic):
    for seed in range(100, 130):
        _, _, ontology = random_ontology(engine, logic, seed)
        if ontology.consistent():
            taxonomy = ontology.classify()
            for sub in CLASSES:
                assert (sub.name in taxonomy.unsatisfiable) != ontology.satisfiable(sub), seed
                if ontology.satisfiable(sub):
                    above = taxonomy.superclasses(sub.name, direct=False)
                    found = {sub.name, *above, *taxonomy.equivalents(sub.name)} - {"owl:Thing"}
                    assert found == {c.name for c in CLASSES if ontology.is_subclass(sub, c)}, seed
            entailed = [
                c for c in CLASSES if ontology.entails([m.ClassAssertion(c, INDIVIDUALS[0])])
            ]
            assert ontology.types("a") == [c.name for c in entailed], seed
        ontology.close()


@pytest.mark.parametrize("logic", ["HIQ", "HIQOR"])
def test_justifications_are_minimal(engine, logic):
    explained = 0
    for seed in range(200, 260):
        _, axioms, ontology = random_ontology(engine, logic, seed)
        unique_names = seed % 3 == 0
        core = justify(engine, axioms, unique_names=unique_names)
        assert (core is None) == ontology.consistent()
        if core is not None:
            explained += 1
            assert not has_model(core, 3, unique_names)
            for index in range(len(core)):
                assert has_model(core[:index] + core[index + 1 :], 7, unique_names)
            assert "clash" in ontology.refutation()
        else:
            assert "a" in ontology.model()
        ontology.close()
    assert explained > 3


@pytest.mark.parametrize(
    ("text", "satisfiable"),
    [
        # Only infinite models: blocking on equal labels alone would close a loop.
        ("A ⊑ ¬B ⊓ ∃r.B\nB ⊑ ∃r.B\n⊤ ⊑ ≤1 r⁻.⊤", True),
        # What refutes A comes back from four edges away.
        ("A ⊑ C\nC ⊑ ∃r.C ⊓ ∀r⁻.D\nD ⊑ ∀r⁻.E\nE ⊑ ∀r⁻.F\nF ⊑ ∀r⁻.¬A", False),
        # A nominal bounds what would be an infinite chain.
        ("A ⊑ ¬B ⊓ ∃r.B\nB ⊑ ∃r.B ⊓ ∃s.{o}\n⊤ ⊑ ≤1 r⁻.⊤\n{o} ⊑ ≤3 s⁻.⊤", False),
        ("A ⊑ ∃r.A ⊓ ∃s.{o}\n{o} ⊑ ≤2 s⁻.⊤", True),
        ("A ⊑ ∃r.A ⊓ ∃s.{o} ⊓ ∀r⁻.∀r⁻.{p}\n{o} ⊑ ≤5 s⁻.⊤", True),
        # Merging a child into its grandparent must not make it again for ever.
        ("A ⊑ ∃r.B\nB ⊑ ∃r⁻.A ⊓ ≤1 r⁻.⊤", True),
        ("A ⊑ ≥3 r.B ⊓ ≤1 r.C ⊓ ≤1 r.¬C", False),
        ("A ⊑ ≥3 r.B ⊓ ≤1 r.C ⊓ ≤2 r.¬C", True),
        # A cyclic definition is no alias.
        ("A ≡ ¬A ⊔ ∀r.⊥\n⊤ ⊑ ∃r.⊤", False),
        ("r ∘ s ⊑ r\nA ⊑ ∀r.B ⊓ ∃r.∃s.∃s.¬B", False),
        ("r ∘ s ⊑ r\nA ⊑ ∀r.B ⊓ ∃s.∃r.¬B", True),
        ("r ∘ s ⊑ t\n∃t.⊤ ⊑ B\nA ⊑ ¬B ⊓ ∃r.∃s.⊤", False),
    ],
)
def test_hard_cases(engine, text, satisfiable):
    ontology = Ontology(dl.parse(text), engine=engine, unique_names=False)
    assert ontology.satisfiable("A") is satisfiable


@pytest.mark.parametrize(
    ("text", "least"),
    [
        ("A ⊑ ≥200 r.B ⊓ ≥300 r.C ⊓ ≤{} r.⊤\nB ⊑ ¬C", 500),
        ("A ⊑ ≥40 r.B ⊓ ≥60 r.C ⊓ ≤{} r.⊤", 60),
        ("A ⊑ ≥50 r.B ⊓ ≤20 r.C ⊓ ≤{} r.¬C\nB ⊑ ∃s.B", 30),
        ("A ⊑ ≥30 r.⊤ ⊓ ≤10 r.B ⊓ ≤10 r.C ⊓ ≤{} r.D ⊓ ∀r.(B ⊔ C ⊔ D)", 10),
        ("A ⊑ ≥20 r.B ⊓ ≥20 r.C ⊓ ≤30 r.⊤ ⊓ ≤{} r.(B ⊓ C)", 10),
        ("A ⊑ ≥10 r.B ⊓ ≥10 r.C ⊓ ≥10 r.D ⊓ ≤{} r.⊤\nB ⊓ C ⊓ D ⊑ ⊥", 15),
        ("A ⊑ ≥20 r.B ⊓ ≥20 r.C ⊓ ≤{} r.⊤\nB ⊑ ∃s.D\nC ⊑ ∀s.¬D", 40),
    ],
)
def test_large_counts(engine, text, least):
    for limit in (least - 1, least):
        ontology = Ontology(dl.parse(text.format(limit)), engine=engine)
        assert ontology.satisfiable("A") is (limit == least)


def test_many_disjoint_classes(engine):
    classes = tuple(m.Class(f"C{i}") for i in range(11))
    ontology = Ontology(Document(axioms=[m.DisjointClasses(classes)]), engine=engine)
    for a in classes:
        assert [b for b in classes if ontology.satisfiable(m.And((a, b)))] == [a]


def pigeons(count, holes):
    """A class that is satisfiable if `count` disjoint classes fit in so many fillers."""
    kinds = [m.Class(f"P{i}") for i in range(count)]
    role = m.Role("r")
    parts = (m.AtMost(holes, role, m.THING), *(m.Some(role, kind) for kind in kinds))
    return [m.DisjointClasses(tuple(kinds))], m.And(parts)


def test_nogoods_keep_the_answer(engine):
    """Each of the choices at the root would refute the same child again."""
    axioms, crowded = pigeons(5, 4)
    s = m.Role("s")
    choices = [m.Or((m.All(s, m.Class(f"X{i}")), m.All(s, m.Class(f"Y{i}")))) for i in range(20)]
    ontology = Ontology(Document(axioms=axioms), engine=engine)
    ways = [m.Some(s, m.And((crowded, m.Class(f"Z{i}")))) for i in range(4)]
    assert not ontology.satisfiable(m.And((*choices, m.Or(tuple(ways)))))
    assert ontology._tbox.once("kb_tableau_store:nogood(_, _, T)") is not None
    assert ontology.satisfiable(m.And((*choices, m.Or((*ways, m.Some(s, pigeons(5, 5)[1]))))))


def test_a_timeout_leaves_the_prover_right(engine):
    axioms, impossible = pigeons(80, 79)
    ontology = Ontology(Document(axioms=axioms), engine=engine)
    for seconds in (0.0001, 0.001, 0.003, 0.02):
        with pytest.raises(QueryTimeout):
            ontology.satisfiable(impossible, timeout=seconds)
        assert ontology.satisfiable(pigeons(4, 4)[1])
        assert not ontology.satisfiable(pigeons(4, 3)[1])


def test_timeouts_at_any_moment_leave_the_services_right(engine):
    text = "\n".join(f"C{i} ≡ C{i + 1} ⊔ (∃r.{{o{i}}} ⊓ ≤2 r.C{i})\nC{i}(o{i})" for i in range(12))
    whole, cut = (Ontology(dl.parse(text), engine=engine, unique_names=False) for _ in "12")
    for ask in (
        lambda ontology, **limit: ontology.classify(**limit).rows(),
        lambda ontology, **limit: ontology.types("o5", **limit),
        lambda ontology, **limit: ontology.instances("C3 or r some C1", **limit),
    ):
        for seconds in (0.0001 * 1.5**n for n in range(40)):
            with contextlib.suppress(QueryTimeout):
                assert ask(cut, timeout=seconds) == ask(whole)
                break
        assert ask(cut) == ask(whole)


def test_a_proof_holds_only_the_nominals_that_it_touches(engine):
    text = "\n".join(f"C{i} ⊑ ∃r.{{o{i}}}" for i in range(50)) + "\n{o1} ⊑ ∃s.{o2} ⊓ ∀s.B"
    with TBox(engine, dl.parse(text).axioms) as tbox:
        size = "kb_tableau:model(T, Facts, model(_G, _)), kb_tableau_graph:graph_size(_G, Size)"
        facts = terms.assertions(m.ClassAssertion(m.Class("C2"), m.Individual("x")))
        assert tbox.once(size, Facts=facts)["Size"] == 3
        denial = m.ClassAssertion(m.Not(m.Class("B")), m.Individual("o2"))
        assert not tbox.satisfiable(terms.assertions(denial))


def test_closing_frees_everything(engine):
    _, _, ontology = random_ontology(engine, "HIQORUD", 1)
    ontology.consistent()
    tbox = ontology._tbox
    goal = "kb_tableau_store:fact_of(T, _Fact), kb_tableau_store:_Fact"
    assert tbox.once(goal) is not None
    ontology.close()
    assert tbox.once(goal) is None
