import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kb.cdf import identifiers
from kb.cdf.type0 import Type0
from kb.cdf.type1 import Type1
from kb.model import Not
from kb.model.terms import term_text
from kb.readers import read
from slg import Compound, Engine, Error, Var

TOP = "cid('CDF Classes',cdf)"
ZOO = """
isa_ext(cid(dog,z), cid(animal,z)).  isa_ext(cid(beef,z), cid(food,z)).
isa_ext(oid(rex,z), cid(dog,z)).     isa_ext(rid(eats,z), rid(takes,z)).
isa_ext(cid(a,z), cid(b,z)).         isa_ext(cid(b,z), cid(a,z)).
hasAttr_ext(cid(animal,z), rid(takes,z), cid(food,z)).
hasAttr_ext(oid(rex,z), rid(eats,z), cid(beef,z)).
hasAttr_ext(oid(rex,z), rid(age,z), oid(7,cdfpt)).
allAttr_ext(cid(dog,z), rid(takes,z), cid(beef,z)).
minAttr_ext(cid(dog,z), rid(has,z), cid(leg,z), 4).
minAttr_ext(cid(animal,z), rid(has,z), cid(leg,z), 2).
maxAttr_ext(cid(animal,z), rid(takes,z), cid(food,z), 5).
coversAttr_ext(cid(dog,z), rid(likes,z), cid(food,z)).
classHasAttr_ext(cid(animal,z), crid(code,z), oid('42',cdfpt)).
necessCond_ext(cid(animal,z), vid(not(cid(food,z)))).
hasAttr_ext(cid(pair(cid(animal,z),cid(food,z)),z), rid(is,z), cid(meal,z)).
isa_ext(cid(a,z), cid(pair(cid(a,z),cid(a,z)),z)).
"""


def loaded(folder, text):
    path, engine = folder / "facts.P", Engine()
    path.write_text(text)
    document = read([path], engine=engine)
    Type0(engine).update(document)
    return engine, document


@pytest.fixture(scope="module")
def zoo(tmp_path_factory):
    return loaded(tmp_path_factory.mktemp("zoo"), ZOO)[0]


@pytest.mark.parametrize(
    ("goal", "expected"),
    [
        ("isa(oid(rex,z), X)", f"oid(rex) cid(dog) cid(animal) {TOP.replace(' ', '_')}"),
        ("proper_isa(X, cid(animal,z))", "cid(dog) oid(rex)"),
        ("isa(X, cid(a,z))", "cid(a) cid(b)"),
        ("immed_isa(oid(rex), X)", "cid(dog)"),
        ("isa(oid(X,_), cid(animal,_))", "rex"),
        ("hasAttr(oid(rex,z), rid(takes,z), X)", "cid(beef)"),
        ("hasAttr(X, rid(takes,z), cid(food,z))", "cid(animal)"),
        ("hasAttr(oid(X,z), rid(has,z), cid(leg,z))", "rex"),
        ("hasAttr(oid(rex,z), X, cid(food,z))", "rid(eats)"),
        ("hasAttr(X, rid(age,z), cid(allIntegers,cdf))", "oid(rex)"),
        ("immed_hasAttr(oid(rex,z), X, _)", "rid(age) rid(eats)"),
        ("allAttr(oid(rex,z), X, cid(food,z))", "rid(takes)"),
        ("minAttr(oid(rex,z), rid(has,z), cid(leg,z), X)", "4"),
        ("minAttr(X, rid(has,z), cid(leg,z), 3)", "cid(dog)"),
        ("minAttr(oid(rex,z), rid(eats,z), cid(food,z), X)", "1"),
        ("maxAttr(cid(dog,z), rid(eats,z), X, 6)", "cid(food)"),
        ("coversAttr(X, rid(likes,z), cid(beef,z))", "cid(dog)"),
        ("classHasAttr(X, crid(code,z), cid(allAtoms,cdf))", "cid(animal)"),
        ("classHasAttr(cid(dog,z), crid(code,z), X)", ""),
        ("necessCond(oid(rex,z), X)", "vid(not(cid(food)))"),
        ("hasAttr(oid(pair(oid(rex,z),oid(f,z)),z), rid(is,z), X)", ""),
        ("hasAttr(cid(pair(cid(dog,z),cid(beef,z)),z), rid(is,z), X)", "cid(meal)"),
        ("isa(cid(p(cid(dog,z)),z), cid(p(cid(X,z)),z))", "dog animal"),
        ("proper_isa(oid('42',cdfpt), cid(X,cdf)), X @> a", "atomicIntegers allAtoms"),
    ],
)
def test_open_goals(zoo, goal, expected):
    found = [term_text(answer["X"]) for answer in zoo.query(f"kb_type0:({goal})")]
    assert sorted(text.replace(",z", "").replace(" ", "_") for text in found) == sorted(
        expected.split()
    )


@pytest.mark.parametrize(
    ("goal", "holds"),
    [
        (f"isa(cid(unheard,z), {TOP})", True),
        ("isa(cid(emptyset,cdf), cid(dog,z))", True),
        ("isa(cid(b,z), cid(pair(cid(b,z),cid(pair(cid(a,z),cid(b,z)),z)),z))", True),
        ("isa(cid(2.5,cdfpt), cid('CDF Primitive Types',cdf))", True),
        ("isa(oid(f(x),cdfpt), cid(allStructures,cdf))", True),
        ("isa(oid(rex,other), cid(dog,z))", False),
        ("allAttr(cid(dog,z), rid(eats,z), cid(food,z))", True),
        ("allAttr(cid(dog,z), rid('CDF Object-Object Relations',cdf), cid(food,z))", False),
        ("maxAttr(cid(dog,z), rid(eats,z), cid(beef,z), 5)", True),
        (f"maxAttr(cid(dog,z), rid(eats,z), {TOP}, 5)", False),
        ("minAttr(cid(animal,z), rid(has,z), cid(leg,z), 3)", False),
    ],
)
def test_ground_goals(zoo, goal, holds):
    assert len(list(zoo.query(f"kb_type0:{goal}"))) == holds


def test_a_bare_name_is_an_error(zoo):
    with pytest.raises(Error, match="cdf_identifier"):
        zoo.once("kb_type0:isa(dog, X)")


CLASSES = [Compound("cid", (name, "n")) for name in "abc"]
THINGS = CLASSES + [Compound("oid", (name, "n")) for name in "ij"]
ROLES = [Compound("rid", (name, "n")) for name in "rs"]
# How each argument is inherited: 1 up, -1 down; counts likewise, in numerical order.
DIRECTIONS = {
    "hasAttr": (-1, 1, 1),
    "allAttr": (-1, -1, 1),
    "minAttr": (-1, 1, 1, -1),
    "maxAttr": (-1, -1, -1, 1),
}
DOMAINS = THINGS, ROLES, THINGS, [1, 2]
links = st.tuples(st.sampled_from(THINGS), st.sampled_from(CLASSES)) | st.permutations(ROLES)
statements = st.tuples(st.sampled_from(list(DIRECTIONS)), *map(st.sampled_from, DOMAINS)).map(
    lambda row: Compound(row[0], row[1 : len(DIRECTIONS[row[0]]) + 1])
)


def cdf_text(isa, facts):
    stated = [Compound("isa", link) for link in isa] + facts
    return "".join(f"{term_text(Compound(f'{f.name}_ext', f.args))}.\n" for f in stated)


@settings(max_examples=40)
@given(st.lists(links, max_size=5), st.lists(statements, min_size=3, max_size=9), statements)
def test_every_mode_against_brute_force(tmp_path_factory, isa, facts, sample):
    engine, _ = loaded(tmp_path_factory.getbasetemp(), cdf_text(isa, facts))
    under = {(x, x) for x in THINGS + ROLES + [1, 2]} | {(1, 2)} | set(map(tuple, isa))
    for _ in range(3):
        under |= {(a, d) for a, b in under for c, d in under if b == c}

    def implies(name, strong, weak):
        steps = zip(DIRECTIONS[name], strong, weak, strict=True)
        return all(((a, b) if up > 0 else (b, a)) in under for up, a, b in steps)

    for name, directions in DIRECTIONS.items():
        size = len(directions)
        alike = ("hasAttr", "minAttr") if name in ("hasAttr", "minAttr") else (name,)
        stated = [(*fact.args, 1)[:size] for fact in facts if fact.name in alike]
        true = [
            row
            for row in itertools.product(*DOMAINS[:size])
            if any(implies(name, fact, row) for fact in stated)
        ]
        for given_row in (*true[-1:], (*sample.args, 1)[:size]):
            for mode in itertools.product((True, False), repeat=size):
                args = [v if mode[i] else Var(f"V{i}") for i, v in enumerate(given_row)]
                fits = [r for r in true if all(r[i] == args[i] for i in range(size) if mode[i])]
                best = [
                    a for a in fits if all(implies(name, a, b) for b in fits if implies(name, b, a))
                ]
                found = [
                    tuple(v if mode[i] else answer[v.name] for i, v in enumerate(args))
                    for answer in engine.query(Compound(":", ("kb_type0", Compound(name, args))))
                ]
                # Of answers that a cycle makes equivalent, only those stated are given.
                assert len(set(found)) == len(found) and set(found) <= set(best)
                assert all(any(implies(name, a, b) for a in found) for b in best)


@settings(max_examples=40)
@given(st.lists(links, max_size=5), st.lists(statements, min_size=1, max_size=5))
def test_the_tableau_confirms_what_type0_derives(tmp_path_factory, isa, facts):
    engine, document = loaded(tmp_path_factory.getbasetemp(), cdf_text(isa, facts))
    prover = Type1(engine, document.axioms, unique_names=True)
    forms = {"hasAttr": "exists", "allAttr": "all", "minAttr": "atLeast", "maxAttr": "atMost"}
    claims = [("isa", pair, pair[1]) for pair in itertools.product(THINGS, CLASSES)]
    for name, directions in DIRECTIONS.items():
        for row in itertools.product(*DOMAINS[: len(directions)]):
            claims.append((name, row, Compound(forms[name], (*row[3:], *row[1:3]))))
    for name, row, condition in claims:
        if engine.once(Compound(":", ("kb_type0", Compound(name, row)))) is not None:
            subject, consequence = map(identifiers.expression, (row[0], condition))
            assert not prover.satisfiable([subject, Not(consequence)]), (name, row)
