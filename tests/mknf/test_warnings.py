"""What cannot have the effect that its author meant is warned of, or in strict mode refused."""

import warnings

import pytest

from mknf import Error, KnowledgeBase, KnowledgeWarning, Truth

ONTOLOGY = """@prefix : <http://example.org/lab#> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:Flask rdfs:subClassOf :Vessel . :f1 a :Flask .
"""
DOUBTFUL = [
    ("used(X) :- 'Vessel'(X).", r"known\(\.\.\.\).*implicit_known"),
    ("call(C, X) :- kind(X, C).", "no class or role"),
    ("kind(Bob, x).", "'Bob'"),
    ("'Flsak'(f2).", "'Flask'/1"),
    ("flask(f2).", "'Flask'/1"),
    ("'Flask'(f2, full).", "'Flask'/1"),
    ("rdf:type(f2, 'Flask').", r"Class\(individual\)"),
]


@pytest.fixture
def load(tmp_path):
    def loaded(rules="kind(f1, glass).", **options):
        (tmp_path / "o.ttl").write_text(ONTOLOGY)
        (tmp_path / "rules.P").write_text(rules)
        return KnowledgeBase.load(tmp_path, **options)

    return loaded


def test_a_warning_is_issued_once_and_at_the_callers_line(load):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        kb = load("used(X) :- 'Vessel'(X).")
        kb.truth("used(f1)")
        kb.tell("'Flask'(f2).")
    assert [(x.category, x.filename) for x in caught] == [(KnowledgeWarning, __file__)]
    assert kb.warnings == [str(caught[0].message)]


@pytest.mark.parametrize(("text", "advice"), DOUBTFUL)
def test_a_doubtful_update_warns_with_the_right_spelling(load, text, advice):
    kb = load()
    with pytest.warns(KnowledgeWarning, match=advice):
        kb.tell(text)


@pytest.mark.parametrize(("text", "advice"), DOUBTFUL)
def test_a_strict_base_refuses_it_and_is_as_it_was(load, text, advice):
    kb = load(strict=True)
    with pytest.raises(Error, match=advice):
        kb.tell(f"kind(f3, tin). {text}")
    with pytest.raises(Error, match=advice), kb.assuming(text):
        pass
    assert (kb.truth("kind(f3, tin)"), kb.warnings) == (Truth.FALSE, [])


def test_a_capitalised_class_in_a_goal_is_refused_with_its_spelling(load):
    with pytest.raises(Error, match=r"'Flask'\(X\)"):
        load().query("Flask(X)")


def test_retracting_what_the_ontology_states_warns(load):
    with pytest.warns(KnowledgeWarning, match="ontology"):
        load().retract("'Flask'(f1).")


def test_implicit_known_holds_for_the_rest_of_its_file(load, tmp_path):
    (tmp_path / "z.P").write_text("other(X) :- 'Vessel'(X).")
    kb = load("before(X) :- 'Vessel'(X).\n:- implicit_known.\nafter(X) :- 'Vessel'(X).")
    assert [bool(kb.truth(f"{x}(f1)")) for x in ("before", "after", "other")] == [0, 1, 0]
