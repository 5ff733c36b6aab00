import random
import re
from itertools import product

import pytest

from kb import dl, rules
from kb import model as m
from kb.model.document import Document
from kb.model.names import Names
from kb.ontology import Ontology
from kb.printer import show
from slg import Compound, Engine, UnsupportedError

CLASSES = [m.Class(name) for name in "pqs"]
ROLES = [m.Role(name) for name in ("r", "t")]
NAMED = [m.Individual(name) for name in "abc"]


@pytest.fixture(scope="module")
def engine():
    return Engine()


def rules_of(text, unique_names=True):
    """Return the clauses for some axioms, and the reasons for what is left out."""
    document, reasons = dl.parse(text), []
    document.unique_names = unique_names
    written = rules.write(document, lambda _, reason: reasons.append(reason))
    clauses = re.sub(r"(?m)^(%|:- table|:- dynamic).*", "", written).replace("\n    ", " ")
    return [line for line in clauses.splitlines() if line], reasons


def axioms_of(engine, text, context=None):
    terms = (term for term in engine.parse_terms(text, "rules.P"))
    clauses = [
        rules.Clause(term, "rules.P", line)
        for term, line in terms
        if not (isinstance(term, Compound) and (term.name, len(term.args)) == (":-", 1))
    ]
    return rules.to_axioms(clauses, context)


def rule_facts(text):
    """Run the rules as plain tabled Prolog, where a constraint needs another name."""
    engine = Engine()
    engine.consult_text(":- table clash/0.\n" + text.replace("\nfalse :-", "\nclash :-"))
    if "\nfalse :-" in text and engine.once("clash") is not None:
        return "inconsistent"
    goals = [(c.name, "X") for c in CLASSES] + [(r.name, "X, Y") for r in ROLES]
    return {
        f"{name}({', '.join(answer[variable] for variable in answer)})"
        for name, arguments in goals
        if f":- table {name}/" in text
        for answer in engine.query(f"{name}({arguments})")
    }


@pytest.mark.parametrize(
    ("axiom", "expected"),
    [
        ("p ⊓ ∃r.q ⊑ s ⊓ u", {"s(X) :- p(X), r(X, Y), q(Y).", "u(X) :- p(X), r(X, Y), q(Y)."}),
        ("p ⊔ ∃r⁻.⊤ ⊑ s", {"s(X) :- p(X).", "s(X) :- r(_, X)."}),
        ("p ⊑ ∀r.q", {"q(X) :- r(Y, X), p(Y)."}),
        ("≥2 r.⊤ ⊑ p", {"p(X) :- r(X, Y), r(X, Z), Y \\== Z."}),
        ("functional r", {"false :- r(Z, X), r(Z, Y), X \\== Y."}),
        (
            "p ⊑ ≤2 r",
            {"false :- p(Z), r(Z, X), r(Z, Y), r(Z, X1), X \\== X1, Y \\== X1, X \\== Y."},
        ),
        ("p ⊑ ∃r.{a}", {"r(X, a) :- p(X)."}),
        ("{a, 'B c'} ⊑ Big", {"'Big'(a).", "'Big'('B c')."}),
        ("∃is.⊤ ⊑ known", {"'mknf:known'(X) :- 'mknf:is'(X, _)."}),
        ("transitive r", {"r(X, Y) :- r(X, Z), r(Z, Y)."}),
        ("p ⊓ q ⊑ ⊥", {"false :- p(X), q(X)."}),
    ],
)
def test_the_table_of_constructors(axiom, expected):
    clauses, reasons = rules_of(axiom)
    assert (set(clauses), reasons) == (expected, [])


def test_each_rule_stands_under_its_axiom_and_the_rest_is_reported():
    document = dl.parse("p ⊑ q ⊓ ∃r.s\nq ⊑ s ⊔ p\nr(a, b)", "o.dl")
    left_out = []
    text = rules.write(document, lambda axiom, reason: left_out.append((axiom.line, reason)))
    assert "% p ⊑ q ⊓ ∃r.s  (in part)\nq(X) :- p(X).\n\n% r(a, b)\nr(a, b).\n" in text
    assert [line for line, _ in left_out] == [1, 2]
    assert "something exists" in left_out[0][1] and "disjunction" in left_out[1][1]
    with pytest.raises(UnsupportedError, match=r"o.dl:2: q ⊑ s ⊔ p"):
        rules.write(document)


def test_equality_rules_come_only_without_unique_names():
    text = "functional r\nr(a, b)\nr(a, c)\np(b)"
    document = dl.parse(text)
    assert rule_facts(rules.write(document)) == "inconsistent"
    document.unique_names = False
    assert "p(c)" in rule_facts(rules.write(document))
    assert rules_of("p ⊑ q", unique_names=False)[0] == ["q(X) :- p(X)."]


def test_data_ranges_become_tests_and_come_back(engine):
    age, integer = m.DataRole("age"), m.Datatype("integer", m.XSD)
    grown = m.Restricted(integer, (m.Facet("minInclusive", m.Literal("18", integer)),))
    axioms = [m.SubClassOf(m.Some(age, grown), CLASSES[0]), m.Range(age, integer)]
    for individual, years in zip(NAMED, ("17", "18", "40"), strict=True):
        axioms.append(m.RoleAssertion(age, individual, m.Literal(years, integer)))
    text = rules.write(Document(axioms))
    assert rule_facts(text) == {"p(b)", "p(c)"}
    assert rule_facts(text + "age(d, old).") == "inconsistent"
    back, left_out = axioms_of(engine, text)
    assert left_out == []
    assert Ontology(Document(back), Names(Document(back)), engine).instances("p") == ["b", "c"]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("p(a). r(a, b). neg(q(b)).", ["p(a)", "r(a, b)", "(¬q)(b)"]),
        ("p(X) :- known(q(X)), r(Y, X), t(Y, _).", ["q ⊓ ∃r⁻.∃t.⊤ ⊑ p"]),
        ("p(X) :- q(X) ; r(X, X).", ["q ⊑ p", "∃r.Self ⊑ p"]),
        ("neg(p(X)) :- r(X, a), q(a).", ["∃r.{a} ⊓ ∃r.({a} ⊓ q) ⊑ ¬p"]),
        ("p(a) :- r(a, a).", ["{a} ⊓ ∃r.{a} ⊑ p"]),
        ("t(X, a) :- r(X, b), sameAs(a, b).", ["∃r.{b} ⊓ ∃r.({b} ⊓ {a}) ⊑ ∃t.{a}"]),
        ("r(X, a) :- p(X).", ["p ⊑ ∃r.{a}"]),
        ("r(X, Z) :- t(Y, X), r(Y, Z).", ["t⁻ ∘ r ⊑ r"]),
        ("r(X, Y) :- t(X, Y), p(Y).", ["p ⊑ ∃self1.Self", "t ∘ self1 ⊑ r"]),
        ("false :- r(X, Y), r(X, Z), Y \\== Z.", ["≥2 r.⊤ ⊑ ⊥"]),
    ],
)
def test_trees_become_axioms(engine, rule, expected):
    axioms, left_out = axioms_of(engine, rule)
    assert ([show(axiom) for axiom in axioms], left_out) == (expected, [])


@pytest.mark.parametrize(
    ("rule", "reason"),
    [
        ("p(X) :- r(X, Y), t(X, Y).", "not a tree"),
        ("p(X) :- r(X, Y), r(Y, Z), r(Z, X).", "not a tree"),
        ("p(X) :- q(X), s(Y).", "unconnected"),
        ("r(X, Y) :- p(X), q(Y).", "does not connect X with Y"),
        ("p(X) :- q(X), dlnot(s(X)).", "uses dlnot"),
        ("p(X) :- q(X), \\+ s(X).", "uses \\+"),
        ("p(X) :- q(X), !.", "a cut"),
        ("p(X).", "does not bind X"),
        ("link(a, b, c).", "link/3 is neither"),
        ("p(f(a)).", "no name of an individual"),
        ("p([a]).", "no name of an individual"),
        ("p(X) :- w(X, Y), Z is Y + 1.", "Prolog's is/2"),
        ("p(X) :- w(X, Y), v(X, Z), Y > Z.", "no test of one value"),
        ("p(X) :- r(X, Y), t(X, Z), Y \\== Z.", "tells apart"),
    ],
)
def test_other_rules_are_left_out_with_a_reason(engine, rule, reason):
    axioms, ((clause, found),) = axioms_of(engine, f"\n{rule}")
    assert axioms == [] and clause.line == 2 and reason in found


def random_role(rng):
    return rng.choice([*ROLES, m.Inverse(rng.choice(ROLES))])


def condition(rng, depth, counting):
    if depth == 0 or rng.random() < 0.3:
        return rng.choice([*CLASSES, *CLASSES, m.THING, m.OneOf(tuple(rng.sample(NAMED, 2)))])
    left, right = (condition(rng, depth - 1, counting) for _ in "12")
    choices = [m.And((left, right)), m.Or((left, right)), m.Some(random_role(rng), left)]
    choices += [m.Some(random_role(rng), right), m.HasSelf(ROLES[0])]
    return rng.choice(choices + [m.AtLeast(2, ROLES[0], rng.choice(CLASSES))] * counting)


def conclusion(rng, depth, counting):
    if depth == 0 or rng.random() < 0.4:
        return rng.choice(CLASSES)
    inner = conclusion(rng, depth - 1, counting)
    value = m.Some(random_role(rng), m.OneOf((rng.choice(NAMED),)))
    choices = [m.And((inner, rng.choice(CLASSES))), m.All(random_role(rng), inner), value]
    most = m.AtMost(rng.randrange(2 + counting), ROLES[0], rng.choice([m.THING, *CLASSES]))
    rare = [m.Not(rng.choice(CLASSES)), m.OneOf((rng.choice(NAMED),)), m.HasSelf(ROLES[0])]
    return rng.choice([*choices, most, rng.choice(rare)])


def random_ontology(rng, unique_names):
    """Only t is ever composite, and only r is counted."""
    r, t = ROLES
    axioms = [m.ClassAssertion(rng.choice(CLASSES), rng.choice(NAMED)) for _ in range(2)]
    axioms += [m.RoleAssertion(rng.choice([r, r, t]), *rng.choices(NAMED, k=2)) for _ in range(3)]
    for _ in range(3):
        axioms.append(
            m.SubClassOf(condition(rng, 2, unique_names), conclusion(rng, 2, unique_names))
        )
    others = [
        m.RoleTrait(m.Trait.TRANSITIVE, t),
        m.RoleTrait(m.Trait.SYMMETRIC, rng.choice(ROLES)),
        m.RoleTrait(m.Trait.INVERSE_FUNCTIONAL, r),
        m.SubRoleOf(rng.choice([r, m.Inverse(r), m.Chain((r, r))]), t),
        m.Domain(r, rng.choice(CLASSES)),
        m.Range(t, rng.choice(CLASSES)),
        m.DisjointClasses(tuple(rng.sample(CLASSES, 2))),
        m.DifferentIndividuals(tuple(rng.sample(NAMED, 2))),
        m.RoleTrait(rng.choice([m.Trait.REFLEXIVE, m.Trait.IRREFLEXIVE, m.Trait.ASYMMETRIC]), r),
        m.RoleAssertion(r, *rng.choices(NAMED, k=2), True),
        m.SameIndividuals(tuple(rng.sample(NAMED, 2))),
    ]
    return Document([*axioms, *rng.sample(others, 2)], {*NAMED}, unique_names=unique_names)


def tableau_facts(engine, document):
    ontology = Ontology(document, Names(document), engine)
    try:
        if not ontology.consistent():
            return "inconsistent"
        candidates = [m.ClassAssertion(*pair) for pair in product(CLASSES, NAMED)]
        candidates += [m.RoleAssertion(*triple) for triple in product(ROLES, NAMED, NAMED)]
        return {show(fact) for fact in candidates if ontology.entails([fact])}
    finally:
        ontology.close()


@pytest.mark.parametrize("seed", range(50))
def test_the_rules_and_their_round_trip_give_the_tableaus_facts(engine, seed):
    document = random_ontology(random.Random(seed), unique_names=seed % 2 == 0)
    expected = tableau_facts(engine, document)
    text = rules.write(document)
    assert rule_facts(text) == expected
    axioms, left_out = axioms_of(engine, text)
    assert left_out == []
    back = Document(axioms, {*NAMED}, unique_names=document.unique_names)
    assert tableau_facts(engine, back) == expected
