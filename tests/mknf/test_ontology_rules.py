"""Keys, SWRL rules, data ranges and equality, in queries and in the ontology's own services."""

import functools
import itertools
import random

import pytest

from kb import model as m
from kb.model.document import Document
from kb.ontology import Ontology
from kb.owl.writer import write
from mknf import KnowledgeBase, UnsupportedError
from mknf.language import swrl
from slg import Engine
from tests.kb.ontologies import CLASSES, INDIVIDUALS, ROLES, Generator

HEAD = """Prefix: : <http://example.org/>
Prefix: swrlb: <http://www.w3.org/2003/11/swrlb#>
Ontology: <http://example.org/>
DataProperty: age DataProperty: email DataProperty: out
ObjectProperty: parent ObjectProperty: partOf
Class: Hit
"""


@pytest.fixture
def load(tmp_path):
    def loaded(ontology, rules="", **options):
        (tmp_path / "o.omn").write_text(HEAD + ontology)
        (tmp_path / "rules.P").write_text(rules)
        return KnowledgeBase.load(tmp_path, **options)

    return loaded


def values(kb, goal):
    return sorted((answer["X"] for answer in kb.query(goal)), key=str)


def hits(kb):
    """The members of Hit, on which queries and services must agree."""
    found = values(kb, "'Hit'(X)")
    assert kb.ontology.instances("Hit") == found
    return found


PEOPLE = """
Individual: ann Types: Person Facts: email "a@x", age 30
Individual: anna Types: Person, Hit Facts: email "a@x"
Individual: bob Types: Person Facts: email "b@x"
Individual: shop Facts: email "a@x"
"""


def test_a_key_makes_equal_and_the_rules_see_it(load):
    rules = "vip(anna). plain(X) :- known('Person'(X)), dlnot(vip(X))."
    kb = load("Class: Person HasKey: email" + PEOPLE, rules)
    assert hits(kb) == values(kb, "vip(X)") == ["ann", "anna"]
    assert values(kb, "plain(X)") == ["bob"]
    assert values(kb, "age(anna, X)") == [30]
    kb.tell("email(bob, 'a@x').")
    assert values(kb, "plain(X)") == []


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("true", '"1"^^xsd:boolean'),
        ('"x"^^xsd:token', '"x"'),
        ('"2020-01-01T00:00:00.0Z"^^xsd:dateTime', '"2020-01-01T00:00:00+00:00"^^xsd:dateTime'),
    ],
)
def test_keys_and_rules_compare_values_and_not_spellings(load, first, second):
    people = f"Individual: a Types: C, Hit Facts: out {first}"
    people += f" Individual: b Types: C Facts: out {second}"
    assert hits(load(f"Class: C HasKey: out {people}")) == ["a", "b"]
    assert hits(load(f"Rule: out(?x, {first}) -> Hit(?x) {people}")) == ["a", "b"]


def test_a_key_does_not_compare_every_pair(load):
    people = (f'Individual: p{i} Types: C Facts: email "{max(i, 1)}"' for i in range(100))
    kb = load("Class: C HasKey: email " + " ".join(people))
    assert len(values(kb, "'C'(X)")) == 100
    assert kb.stats()["tables"] < 3000


def test_a_key_contradicts_unique_names(load):
    kb = load("Class: Person HasKey: email" + PEOPLE, unique_names=True)
    assert not kb.check().consistent
    assert not kb.ontology.consistent()


def test_a_key_over_a_transitive_role(load):
    kb = load("""Class: Part HasKey: partOf
        ObjectProperty: partOf Characteristics: Transitive
        Individual: a Types: Part, Hit Facts: partOf car
        Individual: b Types: Part Facts: partOf engine
        Individual: c Types: Part Facts: partOf van
        Individual: engine Facts: partOf car""")
    assert hits(kb) == ["a", "b"]


@pytest.mark.parametrize(
    "cause",
    [
        "Individual: a SameAs: b",
        "ObjectProperty: r Characteristics: Functional Individual: c Facts: r a, r b",
        "Individual: b Types: {a}",
        "Individual: b Types: {a, c} DifferentFrom: c",
        "Individual: c Types: parent max 1 Facts: parent a, parent b",
        "Individual: b Facts: parent a Rule: parent(?x, ?y) -> SameAs(?x, ?y)",
    ],
)
def test_proved_equalities_reach_the_rules(load, cause):
    kb = load(f"Individual: a Types: Hit {cause}", "p(a, 1). q(X) :- p(X, 1), dlnot(r(X)). r(z).")
    assert hits(kb) == values(kb, "q(X)") == ["a", "b"]
    kb.tell("r(b).")
    assert values(kb, "q(X)") == []


def test_rules_chain_through_the_ontology(load):
    kb = load("""Class: Child EquivalentTo: parent some owl:Thing
        Class: Sibling SubClassOf: Hit
        Rule: parent(?x, ?p), parent(?y, ?p), DifferentFrom(?x, ?y), Child(?x) -> Sibling(?x)
        Individual: a Facts: parent p DifferentFrom: b
        Individual: b Facts: parent p
        Individual: c Facts: parent q
        Individual: d Facts: parent q""")
    assert hits(kb) == ["a", "b"]


def test_rules_reach_blank_nodes_but_not_what_an_axiom_implies(load):
    kb = load("""Rule: parent(?x, ?p) -> Hit(?x)
        Individual: a Facts: parent p
        Individual: b Types: parent some Hit
        Individual: c Facts: parent _:someone""")
    assert values(kb, "'Hit'(X)") == ["a", "c"]
    assert kb.ontology.instances("Hit") == ["a"]  # The services keep to OWL's named individuals.


def test_the_top_and_bottom_roles_in_rules(load):
    text = "Individual: a Types: C Individual: b Rule: C(?x), owl:topObjectProperty(?x, ?y) -> "
    assert hits(load(text + "Hit(?y)")) == ["a", "b"]
    assert not load(text + "owl:bottomObjectProperty(?x, ?y)").check().consistent


def test_the_services_reason_by_cases_through_rules(load):
    kb = load("""Rule: Cat(?x) -> Hit(?x) Rule: Dog(?x) -> Hit(?x)
        Rule: age(?x, ?n), swrlb:greaterThan(?n, 17) -> Hit(?x)
        Individual: pet Types: Cat or Dog
        Individual: old Types: age some integer[> 20, < 25]
        Individual: teen Types: age some integer[> 12, < 20]""")
    assert kb.ontology.instances("Hit") == ["old", "pet"]
    assert not kb.ontology.is_subclass("Cat", "Hit")


def test_a_rule_with_no_head_is_a_constraint(load):
    text = "Rule: xsd:integer[< 0](?n), age(?x, ?n) ->\nIndividual: a Facts: age {}"
    kb = load(text.format(3))
    assert kb.check().consistent and kb.ontology.consistent()
    kb = load(text.format(-3))
    assert not kb.check().consistent
    assert "a rule with no head" in kb.ontology.refutation()


@pytest.mark.parametrize(
    ("call", "result"),
    [
        ("add(?r, 1, 2, 3)", 6),
        ("add(?r, 0.1, 0.2)", 0.3),
        ("subtract(?r, 1, 3)", -2),
        ("divide(?r, 7, 2)", 3.5),
        ("divide(?r, 6, 2)", 3),
        ("divide(?r, 6, 0)", None),
        ("integerDivide(?r, -7, 2)", -3),
        ("mod(?r, -7, 2)", -1),
        ("mod(?r, 7.25, 2)", 1.25),
        ("pow(?r, 2, -1)", 0.5),
        ("pow(?r, 2, 70)", 2**70),
        ("round(?r, -2.5)", -2),
        ("roundHalfToEven(?r, 2.5)", 2),
        ("ceiling(?r, 2.1)", 3),
        ('add(?r, 1, "1")', None),
        ("equal(?r, 4)", 4),
        ('stringConcat(?r, "n", 1)', "n1"),
        ('substring(?r, "metadata", 4, 3)', "ada"),
        ('substringAfter(?r, "a@x", "@")', "x"),
        ('substringBefore(?r, "ax", "@")', ""),
        ('translate(?r, "--aab", "ab-", "AB")', "AAB"),
        ('stringLength(?r, "née")', 3),
        ("multiply(?r, ?s, ?s), swrlb:unaryMinus(?s, 3)", 9),
    ],
)
def test_functions(load, call, result):
    kb = load(f"Individual: a Types: Hit Rule: swrlb:{call}, Hit(?x) -> out(?x, ?r)")
    assert repr(values(kb, "out(a, X)")) == repr([result] * (result is not None))
    literal = f'"{result}"' if isinstance(result, str) else result
    wanted = "out some rdfs:Literal" if result is None else f"out value {literal}"
    assert kb.ontology.instances(wanted) == ["a"] * (result is not None)


@pytest.mark.parametrize(
    ("call", "holds"),
    [
        ("lessThan(2, 10)", True),
        ('lessThan("2", "10")', False),
        ('lessThan(2, "10")', False),
        ("equal(2, 2.0e0)", True),
        ('notEqual(2, "2")', True),
        ('greaterThan("INF"^^xsd:double, 5)', True),
        ('equal("NaN"^^xsd:double, "NaN"^^xsd:double)', False),
        ('equal(true, "1"^^xsd:boolean)', True),
        (
            'lessThan("2020-01-01T12:00:00+05:00"^^xsd:dateTime,'
            '"2020-01-01T08:00:00Z"^^xsd:dateTime)',
            True,
        ),
        ("add(3.0, 1, 2)", True),
        ("booleanNot(true, true)", False),
        ('containsIgnoreCase("Warfarin", "WAR")', True),
    ],
)
def test_tests(load, call, holds):
    kb = load(f"Individual: a Types: C Rule: C(?x), swrlb:{call} -> Hit(?x)")
    assert hits(kb) == ["a"] * holds


@pytest.mark.parametrize(
    ("rule", "reason"),
    [
        ('email(?x, ?e), swrlb:matches(?e, "a*") -> Hit(?x)', "matches is not supported"),
        ("age(?x, ?n), swrlb:abs(?n) -> Hit(?x)", "abs does not take 1 arguments"),
        ("Hit(?x), swrlb:lessThan(?n, 3) -> C(?x)", r"gives \?n a value"),
        ("Hit(?x) -> age(?x, ?n)", r"gives \?n a value"),
        ("parent(?x, ?y), swrlb:notEqual(?x, ?y) -> Hit(?x)", "both as an individual and"),
        ("age(?x, ?n) -> xsd:int(?n)", "cannot be in the head"),
    ],
)
def test_rules_that_cannot_run_are_refused(load, rule, reason):
    with pytest.raises(UnsupportedError, match=f"o.omn:7: .*{reason}"):
        load(f"Rule: {rule}", "'Hit'(a). age(a, 1). email(a, b). parent(a, a).").truth("'Hit'(a)")


def test_data_ranges_classify_the_values_that_rules_give(load):
    ontology = """Datatype: Grown EquivalentTo: integer[>= 18]
        Class: Adult EquivalentTo: age some Grown
        Class: Feverish EquivalentTo: out some decimal[> 37.5]
        Class: Short EquivalentTo: email some string[maxLength 3]
        Class: Hit EquivalentTo: age only integer[< 18]
        DataProperty: age Characteristics: Functional"""
    rules = """born(a, 2000). born(b, 2015). age(X, N) :- born(X, Y), N is 2024 - Y.
        out(a, 37.5). out(b, 38). out(c, 37.6). out(d, hot). email(a, 'a@x'). email(b, 'bo@x').
        minor(X) :- known(age(X, _)), dlnot('Adult'(X))."""
    kb = load(ontology, rules)
    assert values(kb, "'Adult'(X)") == values(kb, "'Short'(X)") == ["a"]
    assert values(kb, "minor(X)") == values(kb, "'Hit'(X)") == ["b"]
    assert values(kb, "'Feverish'(X)") == ["b", "c"]
    assert kb.check().consistent
    kb.tell("age(a, 25).")
    assert not kb.check().consistent


def closed(engine, axioms):
    """The ontology of the other axioms and of all that the rules and keys conclude, naively."""
    rules = [as_rule(axiom) for axiom in axioms if isinstance(axiom, (m.Rule, m.HasKey))]
    facts = [axiom for axiom in axioms if not isinstance(axiom, (m.Rule, m.HasKey))]
    while True:
        document = Document(axioms=facts, declared={*CLASSES, *INDIVIDUALS}, unique_names=False)
        ontology = Ontology(document, engine=engine)
        entailed = functools.cache(lambda atom, ontology=ontology: ontology.entails([atom]))
        found = [
            atom
            for rule in rules
            for ground in instances(rule)
            if all(map(entailed, ground.body))
            for atom in ground.head or [m.ClassAssertion(m.NOTHING, INDIVIDUALS[0])]
            if not entailed(atom)
        ]
        if not found:
            return ontology
        ontology.close()
        facts = facts + found


def as_rule(axiom):
    if isinstance(axiom, m.Rule):
        return axiom
    pair = m.Variable("x"), m.Variable("y")
    body = [m.ClassAssertion(axiom.type, x) for x in pair]
    for i, role in enumerate(axiom.roles):
        body += (m.RoleAssertion(role, x, m.Variable(f"k{i}")) for x in pair)
    return m.Rule(tuple(body), (m.SameIndividuals(pair),))


def instances(rule):
    free = list({node for node in m.walk(rule) if isinstance(node, m.Variable)})
    for chosen in itertools.product(INDIVIDUALS, repeat=len(free)):
        binding = dict(zip(free, chosen, strict=True))
        yield m.rewrite(rule, lambda node, binding=binding: binding.get(node, node))


def disagreement(engine, axioms, path):
    """The first goal on which queries differ from the naive closure."""
    declared = {*CLASSES, *ROLES, *INDIVIDUALS}
    path.write_text(write(Document(axioms=axioms, declared=declared, unique_names=False)))
    kb, reference = KnowledgeBase.load(path), closed(engine, axioms)
    if kb.check().consistent != reference.consistent():
        return "check"
    for kind in CLASSES * reference.consistent():
        if values(kb, f"'{kind.name}'(X)") != reference.instances(kind):
            return kind.name
    for role, target in itertools.product(ROLES[:2] * reference.consistent(), INDIVIDUALS):
        linked = reference.instances(m.Some(role, m.OneOf((target,))))
        if values(kb, f"{role.name}(X, {target.name})") != linked:
            return role.name
    return reference.close()


def runnable(axioms):
    trivial = [m.DifferentIndividuals((x, x)) for x in INDIVIDUALS]
    return [x for x in axioms if not swrl.refusal(x) and x not in trivial]


@pytest.mark.parametrize("logic", ["HIRS", "HIQOKS"])
def test_queries_match_a_naive_closure(logic, tmp_path):
    engine = Engine()
    for seed in range(8):
        axioms = runnable(Generator(random.Random(f"{logic}{seed}"), logic).ontology(6, 7))
        assert disagreement(engine, axioms, tmp_path / "o.ofn") is None, seed
