"""What published ontologies do that OWL 2 DL does not, and rules over a module of one."""

import gzip
import json

import pytest

from mknf import KnowledgeBase, UnsupportedError
from tests.commands import run

HEAD = """@prefix : <http://example.org/o#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix sh: <http://www.w3.org/ns/shacl#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""
# Enough axioms about other things that a module is taken.
PADDING = "".join(f":P{i} rdfs:subClassOf :P{i + 1} .\n" for i in range(60))
MALFORMED = ":Odd rdfs:subClassOf [ owl:someValuesFrom :B ] .\n"


def restricted(facet):
    return f""":code a owl:DatatypeProperty . :C owl:equivalentClass [ owl:onProperty :code ;
      owl:someValuesFrom [ a rdfs:Datatype ; owl:onDatatype xsd:string ;
      owl:withRestrictions ([ {facet} ]) ] ] ."""


def values(kb, goal):
    return sorted((answer["X"] for answer in kb.query(goal)), key=str)


@pytest.fixture
def load(tmp_path):
    def loaded(triples, rules="", **options):
        (tmp_path / "o.ttl").write_text(HEAD + triples)
        (tmp_path / "rules.P").write_text(rules)
        return KnowledgeBase.load(tmp_path, **options)

    return loaded


@pytest.mark.parametrize(
    ("triples", "goal", "expected"),
    [
        (":Kind rdfs:subClassOf rdfs:Class . :a a :Kind .", "'Class'(X)", ["a"]),
        (":p rdfs:subPropertyOf rdfs:member . :a :p :b .", "member(a, X)", ["b"]),
        (":a :stops (:b :c) .", "first(_, X)", ["b", "c"]),
        (
            ':id a owl:InverseFunctionalProperty . :a :id "1" ; a :C . :b :id "1" . :c :id "2" .',
            "'C'(X)",
            ["a", "b"],
        ),
        (":p rdfs:domain :C . :a :p 1 . :b :p :c .", "'C'(X)", ["a", "b"]),
        (":p a owl:ObjectProperty . :a :p 1, :c .", "p(a, X)", [1, "c"]),
        (
            ":Text a owl:Class . :p a owl:DatatypeProperty ; rdfs:range :Text . :a :p 1 .",
            "p(a, X)",
            [1],
        ),
        (
            ':a :p "PT36H"^^xsd:duration .'
            ':b :p "P1DT12H"^^xsd:duration . :c :p "P1D"^^xsd:duration .',
            "p(a, _V), p(X, _V)",
            ["a", "b"],
        ),
        (
            restricted('xsd:pattern "[A-Z]+[0-9]"')
            + ':a :code "AB1" . :b :code "AB12" . :c :code 1 .',
            "'C'(X)",
            ["a"],
        ),
    ],
)
def test_a_pattern_gets_the_reading_that_its_authors_meant(load, triples, goal, expected):
    kb = load(triples)
    assert values(kb, goal) == expected
    assert kb.check().consistent


@pytest.mark.parametrize(
    ("triple", "warning"),
    [
        (':C rdfs:altLabel "c" .', "altLabel"),
        (":Shape sh:rule [ a sh:TripleRule ] .", "SHACL rules are data"),
        (MALFORMED, "cannot handle 1 of the axioms"),
    ],
)
def test_what_has_no_meaning_here_gets_one_warning(load, triple, warning):
    kb = load(f":a a :C . {triple}")
    assert values(kb, "'C'(X)") == ["a"]
    assert [warning in text for text in kb.warnings] == [True]


def test_an_unsupported_axiom_stops_only_what_it_may_affect(load):
    kb = load(f"{MALFORMED} :A rdfs:subClassOf :B . :Odder rdfs:subClassOf :Odd . :a a :A .")
    assert kb.ontology.is_subclass("A", "B")
    for question in (
        lambda: kb.truth("known(neg('Odder'(a)))"),
        lambda: kb.ontology.is_subclass("Odder", "B"),
        kb.ontology.classify,
        kb.check,
        lambda: kb.how("'B'(c)"),
        lambda: kb.truth("isa(_, cid('B', _)), true"),
    ):
        with pytest.raises(UnsupportedError, match=r"(?s)onProperty.*--skip-unsupported"):
            question()
        assert values(kb, "'B'(X)") == ["a"]
    kb.tell("'Odder'(b).")
    with pytest.raises(UnsupportedError):
        kb.truth("'B'(b)")


@pytest.mark.parametrize(
    ("rules", "goal"),
    [
        ("", "known(neg('Cat'(X)))"),
        ("p(X) :- known(neg('Cat'(X))).", "p(X)"),
        ("p(C, X) :- G =.. [C, X], N =.. [neg, G], call(known(N)).", "p('Cat', X)"),
        ("", "_G =.. ['Cat', X], _N =.. [neg, _G], call(known(_N))"),
    ],
)
def test_the_module_grows_for_a_refutation(load, rules, goal):
    kb = load(PADDING + ":Cat rdfs:subClassOf :F . :F owl:disjointWith :Dog . :rex a :Dog .", rules)
    assert not kb.truth("'Cat'(rex)")
    assert values(kb, goal) == ["rex"]


def test_the_module_follows_every_way_to_add_a_fact(load):
    kb = load(PADDING + ":z a :P60 .")
    assert values(kb, "'P60'(X)") == ["z"]
    kb.tell("'P50'(a).")
    assert values(kb, "'P60'(X)") == ["a", "z"]
    kb.tell("isa_ext(oid(b, 'http://example.org/o#'), cid('P40', 'http://example.org/o#')).")
    assert values(kb, "'P60'(X)") == ["a", "b", "z"]
    kb.truth("assertz('P30'(c))")
    assert values(kb, "'P60'(X)") == ["a", "b", "c", "z"]
    with kb.assuming("'P20'(X) :- known('P60'(z)), X = d."):
        assert values(kb, "'P25'(X)") == ["d"]
    assert values(kb, "'P25'(X)") == []


def test_check_finds_empty_classes_outside_the_module(load):
    kb = load(
        PADDING + ":E rdfs:subClassOf :P3, [ owl:unionOf (:F :G) ] . :H rdfs:subClassOf :P3 ."
        ":F owl:disjointWith :P9 . :G owl:disjointWith :P7 . :D rdfs:subClassOf :E ."
    )
    assert sorted(kb.check().unsatisfiable) == ["D", "E"]


NS = "http://example.org/o#"
TYPED = f"<{NS}a> <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <{NS}C>"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("x.jsonld", json.dumps({"@id": f"{NS}a", "@type": f"{NS}C"}).encode()),
        ("x.trig", f"{HEAD} :g {{ :a a :C . }}".encode()),
        ("x.nq", f"{TYPED} <{NS}g> .\n".encode()),
        ("x.ttl.gz", gzip.compress(f"{HEAD} :a a :C .".encode())),
        ("download", f"{HEAD} :a a :C .".encode()),
    ],
)
def test_more_syntaxes(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    assert values(KnowledgeBase.load(tmp_path / name), "'C'(X)") == ["a"]


def test_a_directory_tells_of_an_ontology_that_it_passes_over(load, tmp_path):
    (tmp_path / "download").write_text(f"{HEAD} :b a :C .")
    assert ["looks like an ontology" in x for x in load(":a a :C .").warnings] == [True]


@pytest.mark.parametrize(
    "entry",
    [
        '<rewriteURI uriStartString="http://example.org/" rewritePrefix="lib/"/>',
        '<uriSuffix uriSuffix="/base.ttl" uri="lib/base.ttl"/>',
        '<nextCatalog catalog="lib/next.xml"/>',
    ],
)
def test_a_catalog_finds_an_import(load, tmp_path, entry):
    catalog = '<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">{}</catalog>'
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/base.ttl").write_text(f"{HEAD} :a a :C .")
    direct = '<uri name="http://example.org/base.ttl" uri="base.ttl"/>'
    (tmp_path / "lib/next.xml").write_text(catalog.format(direct))
    (tmp_path / "catalog-v001.xml").write_text(catalog.format(entry))
    kb = load(":o a owl:Ontology ; owl:imports <http://example.org/base.ttl> .")
    assert values(kb, "'C'(X)") == ["a"]


@pytest.mark.parametrize("command", [["classify"], ["translate", "--to", "owl"]])
def test_the_options_for_imports(tmp_path, command):
    main, base = tmp_path / "main.ttl", tmp_path / "base.ttl"
    main.write_text(f"{HEAD} :o a owl:Ontology ; owl:imports <urn:a?v=1>, <urn:b> .")
    base.write_text(f"{HEAD} :Cat rdfs:subClassOf :Pet .")
    status, _, errors = run("mknf", *command, main)
    assert status == 2
    assert all(word in errors for word in ("urn:a", "urn:b", "--ignore-imports"))
    options = "--import", f"urn:a?v=1={base}", "--ignore-imports", "--skip-unsupported"
    status, output, errors = run("mknf", *command, main, *options)
    assert (status, "Cat" in output, "answers: <urn:b>\n" in errors) == (0, True, True)


def test_answers_stay_when_a_few_facts_become_many(load):
    ways = "".join(
        f":A{i} rdfs:subClassOf [ owl:onProperty :r{i} ;"
        " owl:allValuesFrom [ owl:unionOf (:B :C) ] ] ."
        f":A rdfs:subClassOf :A{i} . :r rdfs:subPropertyOf :r{i} ."
        for i in range(30)
    )
    kb = load(f"{ways} :B rdfs:subClassOf :D . :C rdfs:subClassOf :D . :a a :A ; :r :b .")
    assert values(kb, "'D'(X)") == ["b"]
    kb.add_facts("r", [("a", f"n{i}") for i in range(300)] + [("b", "c")])
    assert len(values(kb, "'D'(X)")) == 301


def test_a_rule_joins_the_module_when_its_body_may_hold(load):
    rules = "'P50'(X) :- known('Late'(X)). 'Late'(X) :- known('P9'(X)), known(neg('Cat'(X)))."
    extra = ":Late a owl:Class . :Cat owl:disjointWith :P9 . :Odd a owl:Class ."
    rules += " 'Odd'(X) :- known('P0'(X))."
    kb = load(PADDING.replace(":P10 .", ":Q .", 1) + extra + MALFORMED, rules)
    assert values(kb, "'P60'(X)") == []
    kb.tell("'P8'(a).")
    assert values(kb, "'P60'(X)") == ["a"]


def test_the_tools_for_policies_see_beyond_the_module(load, tmp_path):
    kb = load(PADDING + ":Q rdfs:subClassOf :R . :a a :P60 .", "ok(X) :- known('R'(X)).")
    (tmp_path / "x.cases").write_text(":- case(q). 'Q'(a). :- expect(ok(a), true).")
    assert not kb.truth("ok(a)")
    assert kb.test(tmp_path / "x.cases").passed
    kb = load(PADDING + ":Q rdfs:subClassOf :R . :a a :P60 .", "ok(X) :- known('R'(X)).")
    assert not kb.truth("ok(a)")
    assert "'Q'(a)" in str(kb.how("ok(a)"))


@pytest.mark.parametrize("padding", ["", PADDING])
def test_a_refutation_that_is_asked_again_compiles_nothing(load, padding):
    kb = load(padding + ":Cat owl:disjointWith :Dog . :rex a :Dog .")
    contexts = []
    for _ in range(2):
        assert kb.truth("known(neg('Cat'(rex)))")
        contexts.append(kb._core.reasoner.context())
    assert contexts[0] is contexts[1]
