"""What matches what: values, names and blank nodes, wherever they come from."""

import datetime
import decimal

import pytest

from mknf import Compound, Error, KnowledgeBase, KnowledgeWarning, Truth
from mknf.cli import main
from mknf.tuning import Tuning

PREFIXES = """@prefix : <http://example.org/lab#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""
TUNINGS = [Tuning(), Tuning(lower_bound=False), Tuning.smallest()]


@pytest.fixture
def load(tmp_path):
    def loaded(turtle="", rules="", **options):
        (tmp_path / "o.ttl").write_text(PREFIXES + turtle)
        (tmp_path / "rules.P").write_text(rules)
        return KnowledgeBase.load(tmp_path, **options)

    return loaded


def xs(kb, goal, *bindings, **options):
    return sorted((answer["X"] for answer in kb.query(goal, *bindings, **options)), key=str)


@pytest.mark.parametrize("tuning", TUNINGS)
@pytest.mark.parametrize(
    ("stated", "asked", "other"),
    [
        ("true", "true", "false"),
        ('"0"^^xsd:boolean', "literal(false, boolean)", "true"),
        ('"7.00"^^xsd:decimal', "7.0", "7.5"),
        ("7", "7.0", "'7'"),
        ('"0.25"^^xsd:double', "0.25", "0.5"),
        ('"2025-03-01T00:30:00+01:00"^^xsd:dateTime', "'2025-02-28T23:30:00Z'", "'2025-03-01'"),
        ('"2025-03-01"^^xsd:date', "'2025-03-01'", "'2025-03-02'"),
        ('" a  b "^^xsd:token', "'a b'", "ab"),
    ],
)
def test_spellings_of_a_value_match_in_either_order(load, stated, asked, other, tuning):
    kb = load(
        f":has a owl:DatatypeProperty ; rdfs:subPropertyOf :near . :s :has {stated} .",
        f"""wants(s, {asked}). wants(t, {other}).
        one(X) :- wants(X, V), known(near(s, V)).
        two(X) :- known(near(s, V)), wants(X, V).
        none(X) :- wants(X, V), dlnot(near(s, V)).""",
        _tuning=tuning,
    )
    assert [xs(kb, f"{name}(X)") for name in ("one", "two", "none")] == [["s"], ["s"], ["t"]]


@pytest.mark.parametrize("tuning", TUNINGS)
def test_roles_of_different_number_types_share_their_values(load, tuning):
    kb = load(
        """:dose a owl:DatatypeProperty, owl:FunctionalProperty .
        :planned rdfs:subPropertyOf :dose ; rdfs:range xsd:decimal .
        :measured rdfs:subPropertyOf :dose ; rdfs:range xsd:double .
        :a :planned 2.5 ; :measured 25e-1 . :b :planned 2 ; :measured 2e0 .
        :c :measured "NaN"^^xsd:double .""",
        _tuning=tuning,
    )
    assert kb.check().consistent
    assert xs(kb, "dose(X, 2.5)") == ["a"]


def test_own_facts_keep_prologs_terms():
    kb = KnowledgeBase.from_text("p(10). q(10.0). both(X) :- p(X), q(X).")
    assert xs(kb, "both(X)") == []


def test_python_values_match(load):
    kb = load(':s :due "2025-03-01"^^xsd:date ; :fee 1.50 ; :paid true .')
    given = {"D": datetime.date(2025, 3, 1), "F": decimal.Decimal("1.5"), "P": True}
    assert xs(kb, "due(X, D), fee(X, F), paid(X, P)", given) == ["s"]


def test_sqlite_booleans_match(load, tmp_path):
    sa = pytest.importorskip("sqlalchemy")
    with sa.create_engine(f"sqlite:///{tmp_path}/lab.db", poolclass=sa.NullPool).begin() as db:
        db.exec_driver_sql("CREATE TABLE jars (jar TEXT, sealed BOOLEAN)")
        db.exec_driver_sql("INSERT INTO jars VALUES ('j1', TRUE), ('j2', FALSE)")
    kb = load(
        ":sealed a owl:DatatypeProperty ; rdfs:range xsd:boolean .",
        """:- from_sql(sealed(jar, sealed), 'sqlite:///lab.db', jars).
        :- from_sql(row(jar, sealed), 'sqlite:///lab.db', jars).
        :- from_sql(plain(jar, sealed), 'sqlite:///lab.db', jars).
        as_j1(X) :- row(X, V), dlnot(sealed(j2, V)).""",
    )
    assert xs(kb, "as_j1(X)") == xs(kb, "row(X, 1)") == xs(kb, "plain(X, true)") == ["j1"]
    assert xs(kb, "plain(_, X)") == [0, 1]
    assert xs(kb, "sealed(X, true)") == xs(kb, "sealed(X, _), dlnot(sealed(X, false))") == ["j1"]
    assert kb.check().consistent


def test_a_time_without_a_zone_matches_none_with_one_and_says_so(load):
    kb = load(':s :at "2025-03-01T09:00:00Z"^^xsd:dateTime .')
    with pytest.warns(KnowledgeWarning, match="zone"):
        assert xs(kb, "at(X, '2025-03-01T09:00:00')") == []


def test_a_whole_iri_is_the_individual(load):
    kb = load(":s1 a :Sample . :s2 a :Sample . :Held a owl:Class .")
    kb.add_facts("Held", [("http://example.org/lab#s1",)])
    assert xs(kb, "'Sample'(X), not 'Held'(X)") == ["s2"]


def test_a_number_is_in_no_class_and_equals_no_individual(load):
    kb = load(
        "owl:Thing rdfs:subClassOf [ owl:unionOf (:Local [ owl:oneOf (:hq) ]) ] ."
        " :Local rdfs:subClassOf owl:Nothing .",
        "floor(hq, 3).",
        unique_names=False,
    )
    assert [dict(answer.bindings) for answer in kb.query("floor(X, Y)")] == [{"X": "hq", "Y": 3}]
    assert kb.truth("'owl:Thing'(3)") is Truth.FALSE


def test_a_value_follows_when_the_others_are_excluded(load):
    kb = load(
        """:room a owl:DatatypeProperty .
        :m a [ owl:onProperty :room ; owl:someValuesFrom [ owl:oneOf (4 5) ] ] .""",
        "neg(room(m, 4)).",
    )
    assert xs(kb, "room(m, X)") == [5]


# Blank nodes

BLOCKED = ":door :admits :ann, :bob ; :blocks [ :person :bob ] ."
ALLOWED = "allowed(X) :- known(admits(_, X)), dlnot((blocks(_, B), person(B, X)))."


def test_rules_negations_and_aggregates_range_over_blank_nodes(load):
    kb = load(BLOCKED, ALLOWED)
    assert xs(kb, "allowed(X)") == ["ann"]
    assert xs(kb, "aggregate_all(count, blocks(door, _), X)") == [1]


def test_an_answer_that_would_show_a_blank_node_is_counted_or_asked_for(load, tmp_path, capsys):
    kb = load(BLOCKED)
    with pytest.warns(KnowledgeWarning, match="1 answer"):
        assert xs(kb, "blocks(door, X)") == []
    (label,) = xs(kb, "blocks(door, X)", blank_nodes=True)
    assert label.startswith("_:")
    assert xs(kb, "person(B, X)", {"B": label}) == ["bob"]
    assert main(["query", str(tmp_path), "-g", "blocks(door, X)", "--blank-nodes"]) == 0
    assert label in capsys.readouterr().out


def test_no_unique_name_assumption_covers_a_blank_node(load):
    kb = load(
        ":owner a owl:FunctionalProperty . :car :owner :ann, [ a :Driver ] .", unique_names=True
    )
    assert kb.check().consistent
    assert xs(kb, "'Driver'(X)") == ["ann"]


# CDF namespaces

TOWNS = """isa_ext(oid(perth, au), cid(city, geo)). isa_ext(oid(perth, uk), cid(town, geo)).
isa_ext(oid(hobart, au), cid(city, geo)).
"""
EXCLUSIVE = "necessCond_ext(cid(city, geo), vid(not(cid(town, geo)))).\n"


@pytest.mark.parametrize("more", ["", EXCLUSIVE])
def test_individuals_of_two_namespaces_are_two(tmp_path, more):
    (tmp_path / "cdf_extensional.P").write_text(TOWNS + more)
    kb = KnowledgeBase.load(tmp_path)
    assert kb.check().consistent
    assert xs(kb, "city(X)") == ["au:perth", "hobart"]
    assert xs(kb, "city(X), town(X)") == []
    assert kb.truth("city(au:hobart)")
    assert xs(kb, "isa(oid(perth, X), cid(town, geo))") == ["uk"]
    with pytest.raises(Error, match="au:perth"):
        kb.truth("city(perth)")


def test_a_namesake_may_be_told_and_retracted(tmp_path):
    (tmp_path / "cdf_extensional.P").write_text("isa_ext(oid(perth, au), cid(city, geo)).")
    kb = KnowledgeBase.load(tmp_path)
    kb.tell(namesake := "isa_ext(oid(perth, uk), cid(town, geo)).")
    assert (xs(kb, "city(X)"), xs(kb, "city(X), town(X)")) == (["au:perth"], [])
    kb.retract(namesake)
    assert (xs(kb, "town(X)"), kb.truth("city(au:perth)")) == ([], Truth.TRUE)


# Bindings


def test_a_bound_name_stays_one_name():
    kb, name = KnowledgeBase.from_text(":- dynamic user/1, admin/1."), "Eve'). admin(eve). %"
    kb.tell("user(U).", {"U": name})
    assert (xs(kb, "user(X)"), xs(kb, "admin(X)")) == ([name], [])
    with kb.assuming("admin(U).", {"U": Compound("id", (7,))}):
        assert xs(kb, "admin(id(X))") == [7]
    kb.tell("user(ann).")
    kb.retract("user(U).", {"U": name})
    assert xs(kb, "user(X)") == ["ann"]


def test_a_refuted_value_is_shown_as_the_other_atoms_spell_it(load):
    kb = load(
        ":mark a owl:DatatypeProperty ; rdfs:domain :Pupil .",
        "neg('Pupil'(rex)). level(1). lacks(X) :- known(neg(mark(rex, X))), level(X).",
    )
    assert list(map(repr, xs(kb, "lacks(X)"))) == ["1"]


def test_no_number_is_taken_for_an_individual_while_an_equality_is_undecided(tmp_path):
    (tmp_path / "o.ofn").write_text("""Prefix(:=<http://example.org/k#>) Ontology(
        SubClassOf(DataMinCardinality(2 :v) :b) SubClassOf(ObjectSomeValuesFrom(:s :c) :b)
        SubClassOf(:b ObjectUnionOf(:e :c)) SubClassOf(:e ObjectOneOf(:ann)))""")
    (tmp_path / "r.P").write_text("age(ann, 1). s(X, bob) :- age(X, N), N < 3, dlnot(c(X)).")
    assert xs(KnowledgeBase.load(tmp_path), "age(_, X)") == [1]
