from pathlib import Path

import pytest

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


def test_owl_full_is_refused_or_skipped_aloud(load):
    full = ZOO + ":Dog rdfs:subClassOf rdfs:Class ."
    with pytest.raises(UnsupportedError, match="reserved name Class"):
        load(full).truth("'Dog'(rex)")
    kb = load(full, skip_unsupported=True)
    assert kb.truth("'Dog'(rex)")
    assert "reserved name Class" in str(kb.check().warnings)
