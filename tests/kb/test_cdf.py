from pathlib import Path

import pytest

from kb import dl
from kb import model as m
from kb.cdf.facts import read_facts
from kb.cdf.writer import write
from kb.model import store
from kb.printer import show
from kb.readers import read
from slg import Engine, SourceError, UnsupportedError

EVERY_FORM = """
isa_ext(cid(dog,z), cid(animal,z)).
isa_ext(oid(rex,z), cid(dog,z)).
isa_ext(rid(eats,z), rid(takes,z)).
isa_ext(cid(odd), cid(emptyset,cdf)).
hasAttr_ext(oid(rex,z), rid(age,z), oid(7,cdfpt)).
hasAttr_ext(oid(rex,z), rid(eats,z), cid(beef,z)).
hasAttr_ext(cid(dog,z), rid(fears,z), oid('Tom',other)).
allAttr_ext(cid('CDF Classes',cdf), rid(eats,z), cid(food,z)).
minAttr_ext(cid(dog,z), rid(has,z), cid(leg,z), 3).
maxAttr_ext(cid(dog,z), rid(has,z), cid(leg,z), 4).
necessCond_ext(cid(dog,z), vid(';'(','(cid(a,z), not(cid(b,z))), unique(cid(rex,z))))).
necessCond_ext(oid(rex,z), vid(all(inv(inv(inv(rid(eats,z)))), atMost(0, rid(has,z))), z)).
necesscond_ext(cid(a,z), neg(exists(rid(eats,z), atLeast(2, rid(has,z), cid(7,cdfpt))))).
isa_ext(cid(pair(cid(a,z),cid(b,z)),z), cid(link,z)).
hasAttr_ext(oid(rex,z), rid(route,z), oid([a,b],cdfpt)).
coversAttr_ext(cid(dog,z), rid(likes,z), cid(bone,z)).
classHasAttr_ext(cid(dog,z), crid(code,z), oid('it''s',cdfpt)).
end_of_file.
Prose (that is no Prolog.
"""


@pytest.fixture
def saved(tmp_path):
    def save(text):
        path = tmp_path / "cdf_extensional.P"
        path.write_text(text, encoding="utf-8")
        return path

    return save


def test_every_form(saved):
    document = read([saved(EVERY_FORM)])
    assert {axiom.line: show(axiom) for axiom in document.axioms if axiom.line < 16} == {
        2: "dog ⊑ animal",
        3: "dog(rex)",
        4: "eats ⊑ takes",
        5: "odd ⊑ ⊥",
        6: "age(rex, 7)",
        7: "(∃eats.beef)(rex)",
        8: "dog ⊑ ∃fears.{Tom}",
        9: "⊤ ⊑ ∀eats.food",
        10: "dog ⊑ ≥3 has.leg",
        11: "dog ⊑ ≤4 has.leg",
        12: "dog ⊑ a ⊓ ¬b ⊔ {rex}",
        13: "(∀eats⁻.≤0 has.⊤)(rex)",
        14: "a ⊑ ¬∃eats.≥2 has.{7}",
        15: "pair(cid(a,z),cid(b,z)) ⊑ link",
    }
    assert [fact.name for fact in document.cdf_facts] == ["coversAttr_ext", "classHasAttr_ext"]
    assert m.Class("bone", "z") in document.signature()
    assert (document.warnings, document.unique_names) == ([], True)


def test_atomic_assertions_stay_in_the_engine(saved):
    engine = Engine()
    document = read([saved(EVERY_FORM)], engine=engine)
    fact = m.ClassAssertion(m.Class("dog", "z"), m.Individual("rex"))
    assert [show(axiom) for axiom in store.assertions(engine)] == ["dog(rex)", "age(rex, 7)"]
    assert fact not in document.axioms
    assert m.Role("age", "z") in document.declared
    assert [show(a) for a in store.assertions(engine, about=m.Individual(7))] == ["age(rex, 7)"]
    other = m.ClassAssertion(m.Class("dog", "z"), m.Individual("fido"))
    assert store.add(engine, other)
    assert other in store.assertions(engine)


def test_owl_assertions_come_back_from_the_engine():
    path, engine = Path(__file__).parent / "data" / "zoo.ofn", Engine()
    general = read([path], engine=engine).axioms
    assert len(stored := list(store.assertions(engine))) == 5
    assert {*general, *stored} == set(read([path]).axioms)


def test_the_round_trip_keeps_every_fact(saved):
    document = read([saved(EVERY_FORM)])
    text = write(document)
    again = read([saved(text)])
    assert {(a, a.fact) for a in again.axioms} == {(a, a.fact) for a in document.axioms}
    assert set(again.cdf_facts) == set(document.cdf_facts)
    assert sorted(write(again).splitlines()) == sorted(text.splitlines())
    assert "hasAttr_ext(cid(dog,z),rid(fears,z),oid('Tom',other)).\n" in text


def test_other_formats_become_type0_facts_where_they_can():
    document = dl.parse("A ⊑ B ⊓ ∃r.B ⊓ ≤1 r.⊤ ⊓ ¬C\nclass Lone\ntransitive r")
    with pytest.raises(UnsupportedError, match=r"3: transitive r \(CDF cannot say that a role is"):
        write(document)
    assert write(document, lambda *_: None).replace(",mknf", "").splitlines() == [
        "isa_ext(cid('A'),cid('B')).",
        "isa_ext(cid('Lone'),cid('CDF Classes',cdf)).",
        "hasAttr_ext(cid('A'),rid(r),cid('B')).",
        "maxAttr_ext(cid('A'),rid(r),cid('CDF Classes',cdf),1).",
        "necessCond_ext(cid('A'),vid(not(cid('C')))).",
    ]


@pytest.mark.parametrize(
    ("fact", "advice"),
    [
        ("hasattr_ext(cid(a,n),rid(r,n),cid(b,n)).", "did you mean hasAttr_ext/3?"),
        ("is_a_ext(cid(a,n),cid(b,n)).", "did you mean isa_ext/2?"),
        ("isa(cid(a,n),cid(b,n)).", "did you mean isa_ext/2?"),
        ("minAttr_ext(cid(a,n),rid(r,n),cid(b,n)).", "did you mean minAttr_ext/4?"),
        ("hasAttr_ext(cid(a,n),cid(r,n),cid(b,n)).", "did you mean rid(r,n)?"),
        ("isa_ext(oid(a,n),rid(b,n)).", "did you mean cid(b,n)?"),
        ("isa_ext(cid(a,n),oid(b,n)).", "did you mean cid(b,n), or the arguments swapped?"),
        ("isa_ext(dog,cid(b,n)).", "did you mean cid(dog,mknf)?"),
        ("maxAttr_ext(cid(a,n),rid(r,n),cid(b,n),-1).", "must be a whole number"),
        (":- consult(more).", "a directive is skipped"),
    ],
)
def test_doubtful_facts_get_a_warning(fact, advice, saved):
    (warning,) = read([saved("\n" + fact)]).warnings
    assert (Path(warning.file).name, warning.line) == ("cdf_extensional.P", 2)
    assert advice in warning.cause


@pytest.mark.parametrize(
    ("fact", "message"),
    [
        ("isa_ext(cid(a,n),cid(EuropeanCtr,n)).", ":1: EuropeanCtr is a variable.*'EuropeanCtr'"),
        ("isa_ext(oid(_,n),cid(a,n)).", ":1: .*variable.*quote"),
        ("necessCond_ext(cid(a,n),vid(atleast(1,rid(r,n)))).", r"did you mean atLeast\(Count"),
        ("necessCond_ext(cid(a,n),vid(exists(cid(r,n),cid(b,n)))).", r"did you mean rid\(r,n\)"),
    ],
)
def test_faulty_facts_are_errors(fact, message, saved):
    with pytest.raises(SourceError, match=message):
        read([saved(fact)])


def test_same_as_is_kept_for_refusal_by_name():
    text = "necessCond_ext(cid(a,n), vid(sameAs(rid(r,n), cid(b,n), rid(s,n), cid(b,n))))."
    ((term, _),) = Engine().parse_terms(text, "<text>")
    (axiom,) = read_facts([(term, 1)], None).axioms
    assert "sameAs is not supported" in axiom.reason
