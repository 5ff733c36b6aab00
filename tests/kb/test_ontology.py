"""The services as users call them, datatypes, keys, and the public test data."""

import csv

import pytest

from kb import dl
from kb import model as m
from kb.ontology import IncompleteWarning, Ontology
from kb.readers import read
from kb.tableau import TBox, terms
from slg import Engine
from slg.errors import Error, UnsupportedError
from slg.terms import term

ZOO = """
Cat ⊑ Animal ⊓ ∃eats.Fish
Fish ⊑ Animal
Hunter ≡ Animal ⊓ ∃eats.Animal
Predator ≡ Hunter
Vegan ≡ Animal ⊓ ∀eats.¬Animal
VeganCat ⊑ Cat ⊓ Vegan
Cat(tom)
eats(rex, tom)
Animal(rex)
"""


@pytest.fixture(scope="module")
def engine():
    return Engine()


@pytest.fixture
def zoo(engine):
    return Ontology(dl.parse(ZOO), engine=engine)


@pytest.fixture
def owl(engine, tmp_path):
    def write(text, name):
        path = tmp_path / f"{name}.ofn"
        path.write_text(f"Prefix(:=<http://example.org/>) Ontology({text})")
        return path

    def load(text, **options):
        return Ontology(read([write(text, "premises")]), engine=engine, **options)

    load.conclusions = lambda text: write(text, "conclusions")
    return load


def test_services(zoo):
    assert zoo.consistent()
    assert not zoo.satisfiable("Cat and not Animal")
    assert zoo.is_subclass("Cat", "Hunter") and not zoo.is_subclass("Hunter", "Cat")
    assert zoo.types("rex") == ["Animal", "Hunter", "Predator"]
    assert zoo.instances("eats some Fish") == ["tom"]
    assert zoo.instances("not Vegan") == ["rex", "tom"]
    with pytest.raises(Error, match="no individual felix"):
        zoo.types("felix")


def test_expressions_that_are_none_or_too_deep(zoo):
    deep = m.THING
    for _ in range(3000):
        deep = m.Not(deep)
    for expression, message in (deep, "nested too deeply"), (3, "not a class expression"):
        with pytest.raises(Error, match=message):
            zoo.satisfiable(expression)


def test_taxonomy(zoo):
    taxonomy = zoo.classify()
    assert str(taxonomy).splitlines() == [
        "owl:Thing",
        "  Animal",
        "    Fish",
        "    Hunter = Predator",
        "      Cat",
        "    Vegan",
        "owl:Nothing = VeganCat",
    ]
    assert taxonomy.superclasses("Cat") == ["Hunter", "Predator"]
    assert taxonomy.subclasses("Animal", direct=False) == [
        "Cat",
        "Fish",
        "Hunter",
        "Predator",
        "Vegan",
    ]
    assert taxonomy.equivalents("Hunter") == ["Predator"]
    assert sum("->" in line for line in taxonomy.dot()) == 5


def test_inconsistency_is_explained(engine):
    ontology = Ontology(dl.parse(ZOO + "Vegan(rex)", "zoo.dl"), engine=engine)
    assert not ontology.consistent() and ontology.is_subclass("Fish", "Cat")
    for service in (ontology.classify, ontology.model):
        with pytest.raises(Error, match="inconsistent"):
            service()
    text = ontology.refutation()
    assert "Vegan(rex)  (zoo.dl:11)" in text and "Hunter" not in text
    assert text.splitlines()[-1].startswith("  clash: tom")


def test_a_refutation_names_its_rules(engine):
    text = "C ⊑ ∃r.A ⊓ ∃r.B ⊓ ≤1 r\n(C ⊓ ∀r.(¬A ⊔ ¬B))(a)"
    lines = Ontology(dl.parse(text), engine=engine).refutation().splitlines()
    assert {
        *("  a : C ⊓ ∀r.(¬A ⊔ ¬B)  [given]", "  a : C  [⊓]", "  a : ∃r.A  [axiom]"),
        *("  _1 : ¬A ⊔ ¬B  [∀]", "  _1 : A  [∃]"),
        "  a has room for no other such filler of r than _1  [≤]",
    } <= set(lines)


def test_model_shows_blocking(engine):
    ontology = Ontology(dl.parse("Person ⊑ ∃parent.Person\nPerson(ann)"), engine=engine)
    assert ontology.model().splitlines() == [
        "ann : Person",
        "  parent _1",
        "_1 : Person",
        "  parent _2",
        "_2 is like _1",
    ]


@pytest.mark.parametrize(("unique_names", "consistent"), [(True, False), (False, True)])
def test_unique_names(engine, unique_names, consistent):
    document = dl.parse("⊤ ⊑ ≤1 mother.⊤\nmother(a, b)\nmother(a, c)")
    assert Ontology(document, engine=engine, unique_names=unique_names).consistent() is consistent


def restricted(datatype, **facets):
    kind = "integer" if "ength" in "".join(facets) else datatype
    bounds = " ".join(f'xsd:{name} "{value}"^^xsd:{kind}' for name, value in facets.items())
    return f"DatatypeRestriction(xsd:{datatype} {bounds})"


def both(first, second):
    return f"DataIntersectionOf({first} {second})"


def without(first, second):
    return both(first, f"DataComplementOf({second})")


NOON = "2020-02-29T12:00:00"


@pytest.mark.parametrize(
    ("data_range", "count"),
    [
        ("xsd:boolean", 2),
        (both("xsd:byte", "xsd:positiveInteger"), 127),
        (both("xsd:integer", "xsd:double"), 0),
        (both("xsd:integer", restricted("decimal", minExclusive=0.5, maxExclusive=3)), 2),
        (restricted("decimal", minInclusive=0.1, maxInclusive="0.10"), 1),
        (without("xsd:unsignedByte", restricted("integer", minInclusive=2, maxExclusive=255)), 3),
        (restricted("float", minInclusive=0, maxInclusive=0), 2),
        (restricted("float", minExclusive=0, maxInclusive="2.8e-45"), 2),
        (restricted("double", minExclusive="1.7976931348623157e308"), 1),
        (without("xsd:double", restricted("double", minInclusive="-INF")), 1),
        ('DataOneOf("1"^^xsd:integer "1.0"^^xsd:decimal "2/2"^^owl:rational "1"^^xsd:float)', 2),
        ('DataOneOf("a" "a"@en "a"@EN "a"^^xsd:token "a"^^xsd:anyURI)', 3),
        (restricted("string", maxLength=0), 1),
        (restricted("language", length=1), 52),
        (without(restricted("string", length=1), "xsd:token"), 4),
        (restricted("date", minExclusive="2020-02-27", maxExclusive="2020-02-28"), 0),
        (
            without(
                restricted("dateTime", minInclusive=NOON, maxInclusive=NOON), "xsd:dateTimeStamp"
            ),
            1,
        ),
        (f'DataOneOf("{NOON}Z"^^xsd:dateTime "{NOON}.0+00:00"^^xsd:dateTimeStamp)', 1),
    ],
)
def test_data_ranges_have_so_many_values(owl, data_range, count):
    for needed in (count, count + 1):
        ontology = owl(f"ClassAssertion(DataMinCardinality({needed} :p {data_range}) :a)")
        assert ontology.consistent() is (needed == count)


@pytest.mark.parametrize(
    ("constant", "inside"), [(18, True), (17, False), (17.5, True), (16.5, False), ("x", False)]
)
def test_constants_of_rules(engine, constant, inside):
    decimal, age = m.Datatype("decimal", m.XSD), m.DataRole("age")
    adult = m.Restricted(decimal, (m.Facet("minExclusive", m.Literal("17", decimal)),))
    with TBox(engine, [m.Range(age, adult)]) as tbox:
        found = tbox.once("kb_tableau:in_range(T, R, C)", R=terms.expression(adult), C=constant)
        assert (found is not None) is inside
        assert tbox.satisfiable([term("edge", terms.role(age), "a", constant)]) is inside


def test_a_key_joins_individuals_whose_values_must_meet(owl):
    keyed = "HasKey(:C () (:p)) SubClassOf(:C DataSomeValuesFrom(:p xsd:boolean))"
    for names, consistent in ((":a :b", True), (":a :b :c", False)):
        members = " ".join(f"ClassAssertion(:C {name})" for name in names.split())
        ontology = owl(f"{keyed} {members} DifferentIndividuals({names})")
        assert ontology.consistent() is consistent


PREMISES = """
SubObjectPropertyOf(ObjectPropertyChain(:r :r) :s) SymmetricObjectProperty(:r)
ObjectPropertyAssertion(:r :a :b) ClassAssertion(:B :b) FunctionalObjectProperty(:f)
SubObjectPropertyOf(:g :f) DataPropertyRange(:p DataOneOf("x"))
DataPropertyDomain(:p DataHasValue(:q "x"))
"""


@pytest.mark.parametrize(
    ("conclusion", "entailed"),
    [
        ("ObjectPropertyAssertion(:s :a :a)", True),
        ("ObjectPropertyAssertion(:s :a :b)", False),
        ("FunctionalObjectProperty(:g)", True),
        ("InverseFunctionalObjectProperty(:g)", False),
        ("SubObjectPropertyOf(ObjectPropertyChain(:r ObjectInverseOf(:r)) :s)", True),
        ("TransitiveObjectProperty(:r)", False),
        ("SubDataPropertyOf(:p :q)", True),
        ("SubDataPropertyOf(:q :p)", False),
        ("FunctionalDataProperty(:p)", True),
        ("DifferentIndividuals(:a :b)", False),
        ("ObjectPropertyAssertion(:r :a _:x) ClassAssertion(:B _:x)", True),
        ("ObjectPropertyAssertion(:r _:x _:y) ClassAssertion(:B _:x)", True),
        ("ObjectPropertyAssertion(:f _:x _:y) ClassAssertion(:B _:x)", False),
    ],
)
def test_entails(owl, conclusion, entailed):
    assert owl(PREMISES).entails(owl.conclusions(conclusion)) is entailed


@pytest.mark.parametrize(
    ("axioms", "reason"),
    [
        ("TransitiveObjectProperty(:r) FunctionalObjectProperty(:r)", "transitive"),
        ("SubObjectPropertyOf(ObjectPropertyChain(:s :r :s) :r)", "cycle"),
        (
            r'DataPropertyRange(:p DatatypeRestriction(xsd:string xsd:pattern "\\p{IsThai}"))',
            "Thai",
        ),
        ('DataPropertyAssertion(:p :a "many"^^xsd:integer)', "not a valid integer"),
    ],
)
def test_nothing_is_dropped_in_silence(owl, axioms, reason):
    axioms += " ObjectPropertyAssertion(:r :a :b) ObjectPropertyAssertion(:s :a :b)"
    axioms += ' DataPropertyAssertion(:p :a "b")'
    with pytest.raises(UnsupportedError, match=reason):
        owl(axioms).consistent()
    with pytest.warns(IncompleteWarning, match="unsupported axioms: 1"):
        assert owl(axioms, skip_unsupported=True).consistent()


@pytest.mark.parametrize("name", ["univ-bench.owl", "bfo-core.ofn", "pizza.ofn", "wine.owl"])
def test_real_hierarchies(engine, shared, name):
    path = shared / "owl" / "ontologies" / name
    rows = Ontology(read([path]), engine=engine).classify().rows()
    expected = path.with_suffix(".subclasses.tsv").read_text().splitlines()
    assert ["\t".join(row) for row in rows] == sorted(expected)


def test_w3c_conformance(engine, shared):
    folder = shared / "owl" / "w3c"
    with open(folder / "manifest.tsv", newline="") as manifest:
        rows = [row for row in csv.DictReader(manifest, delimiter="\t") if row["hard"] == "no"]
    assert rows
    for row in rows:
        ontology = Ontology(read([folder / row["file"]]), engine=engine)
        if row["conclusion"] == "-":
            holds = ontology.consistent()
        else:
            holds = ontology.entails(folder / row["conclusion"])
        assert holds is (row["kind"] in ("consistent", "entails")), row["id"]
        ontology.close()
