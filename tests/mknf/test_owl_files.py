from pathlib import Path

import pytest

from kb.ontology import IncompleteWarning
from mknf import Error, KnowledgeBase, UnsupportedError

TRIAL = Path(__file__).parents[2] / "examples" / "trial"
ZOO = """@prefix : <http://example.org/zoo#> . @prefix b: <http://example.org/b/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:Dog rdfs:subClassOf :C1 . :C1 rdfs:label "bites people" .
:rex a :Dog ; :age 3 ; :tame true ; :nick "loup"@fr ; rdfs:label "King" ; :chases :tom, b:tom, [] .
"""


def values(kb, goal):
    return sorted(answer["X"] for answer in kb.query(goal))


@pytest.fixture
def load(tmp_path):
    def loaded(ontology, name="rules.P", rules="", **options):
        (tmp_path / "zoo.ttl").write_text(ontology)
        (tmp_path / name).write_text(rules)
        return KnowledgeBase.load(tmp_path, **options)

    return loaded


def test_the_clinical_trial():
    kb = KnowledgeBase.load(TRIAL)
    assert values(kb, "eligible(X)") == ["ana", "ben"]
    assert values(kb, "needsScan(X)") == ["dev"]
    kb.tell("'ScanClear'(dev). takes(ana, warfarin).")
    assert values(kb, "eligible(X)") == ["ben", "dev"]


def test_names_in_goals_and_answers(load):
    kb = load(ZOO)
    for subject in "rex", "'King'", "'<http://example.org/zoo#rex>'":
        assert kb.truth(f"'bites people'({subject})")
    shown = values(kb, "chases(rex, X)")
    assert shown == ["<http://example.org/zoo#tom>", "b:tom"]
    assert all(kb.truth(f"chases(rex, '{name}')") for name in shown)
    assert kb.truth("chases(rex, b:tom)")
    with pytest.raises(Error, match="tom is ambiguous"):
        kb.truth("chases(rex, tom)")


@pytest.mark.parametrize("rules", ["'Dog'(tom).", "p :- known(chases(rex, tom))."])
def test_an_ambiguous_individual_is_an_error_in_rules(load, rules):
    with pytest.raises(Error, match=r"rules.P:2.*tom is ambiguous"):
        load(ZOO, rules=f"q.\n{rules}")


def test_an_ambiguous_name_may_be_a_string_in_a_predicate_of_the_rules(load):
    kb = load(ZOO, rules="word(tom).")
    assert values(kb, "word(X)") == ["tom"]
    assert "tom is ambiguous" in kb.warnings[0]


def test_a_label_that_is_also_a_string(load):
    rules = "called(N) :- known(name(_, N)). wanted('King'). pet('Tiger')."
    kb = load(ZOO + ':rex :name "King" . b:tom rdfs:label "Tiger" .', rules=rules)
    assert values(kb, "called(X)") == ["King"] and kb.truth("called('King')")
    assert values(kb, "wanted(N), name(X, N)") == ["rex"]
    assert kb.truth("'Dog'('King')") and kb.truth("pet(X), chases(rex, X)")


def test_classes_by_prefix_iri_and_label_in_rules(load):
    rules = """b:'Dog'(b:new). '<http://example.org/zoo#Dog>'(max).
        p(X) :- known(b:'Dog'(X)), dlnot('bites people'(X))."""
    kb = load(ZOO + "b:tom a b:Dog .", rules=rules)
    assert values(kb, "p(X)") == ["b:new", "b:tom"]
    assert kb.truth("p('b:new'), p('<http://example.org/b/new>')")
    assert values(kb, "'C1'(X)") == ["max", "rex"]
    with pytest.raises(Error, match="'Dog' is ambiguous"):
        kb.truth("'Dog'(max)")


def test_the_tree_shows_the_label_of_a_code(load):
    kb = load(ZOO.replace(":C1 rdfs:label", ':C1 rdfs:label "mord"@fr,'))
    assert str(kb.ontology.classify()).splitlines()[1:] == ["  C1 'bites people'", "    Dog"]


def test_the_services_skip_what_they_are_told_to(load):
    odd = ZOO + ":Dog rdfs:subClassOf [ <http://www.w3.org/2002/07/owl#hasValue> :tom ] ."
    with pytest.raises(UnsupportedError, match="onProperty"):
        load(odd).ontology.consistent()
    with pytest.warns(IncompleteWarning):
        assert load(odd, skip_unsupported=True).ontology.consistent()


def test_nohr_rules_and_queries(load):
    rules = """Dog(Fido).
Old(?X,?M) :- 'bites people'(?X), age(?X,?N), ?N > 2, ?M is ?N * 12, not Young(?X).
Young(?X) :- Dog(?X), age(?X,1.0).
Friendly(?X) :- tame(?X,true), nick(?X,'loup@fr').
Pack(?L) :- #findall(?X,Dog(?X),?U), #sort(?U,?L).
"""
    kb = load(ZOO, "rules.nohr", rules)
    assert [dict(answer) for answer in kb.query("Old(?X,?M)")] == [{"X": "rex", "M": 36}]
    assert values(kb, "'bites people'(?X), not Friendly(?X)") == ["Fido"]
    assert values(kb, "Pack(?X)") == [["Fido", "rex"]]
    assert kb.truth("Dog(Fido)")


def test_nohr_knows_a_literal_by_its_text(load):
    ontology = f"""{ZOO} :rex :weight 9.0e0 .
        :tame rdfs:range <http://www.w3.org/2001/XMLSchema#boolean> ."""
    rules = """tame(fido,false).
Wild(?X) :- tame(?X,?V), ?V \\= true.
Pet(?X) :- tame(?X,?V), ?V = true, weight(?X,9), Nick('loup@fr').
Nick(?N) :- nick(?X,?N).
"""
    kb = load(ontology, "rules.nohr", rules)
    assert (values(kb, "Pet(?X)"), values(kb, "Wild(?X)")) == (["rex"], ["fido"])
    assert kb.check().consistent


def test_owl_full_is_refused_or_skipped_aloud(load):
    full = ZOO + ":Dog rdfs:subClassOf [ <http://www.w3.org/2002/07/owl#hasValue> :tom ] ."
    with pytest.raises(UnsupportedError, match="onProperty"):
        load(full).truth("'Dog'(rex)")
    kb = load(full, skip_unsupported=True)
    assert kb.truth("'Dog'(rex)")
    assert "onProperty" in str(kb.check().warnings)
