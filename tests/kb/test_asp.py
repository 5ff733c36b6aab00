import random
import subprocess
import sys
from itertools import islice, product
from pathlib import Path

import pytest

from kb import dl
from kb import model as m
from kb.asp import Model, Reasoner, translate
from kb.model import extras as x
from kb.model.document import Document
from slg import Error, QueryTimeout, SourceError, UnsupportedError
from tests.kb.interpretations import satisfies, subsets

clingo = pytest.importorskip("clingo")

FAMILY = (Path(__file__).parents[2] / "examples/answer_sets/family.dl").read_text("utf-8")
EXAMPLE_1 = "child ≡ ∃childof.⊤\nson ≡ male ⊓ child\nson(a)\nindividual b"
A, B, R, S = m.Class("p"), m.Class("q"), m.Role("r"), m.Role("s")
NAMED = (m.Individual("a"), m.Individual("b"))


def answer_sets(program):
    messages = []
    control = clingo.Control(["0"], logger=lambda _, text: messages.append(text))
    control.add(program)
    control.ground()
    assert messages == []
    with control.solve(yield_=True) as handle:
        return [{str(atom) for atom in model.symbols(shown=True)} for model in handle]


def reasoner(text, *arguments, **options):
    return Reasoner(dl.parse(text), *arguments, **options)


@pytest.mark.parametrize("variant", ["tr", "tr_n"])
def test_the_papers_counts(variant):
    p1 = FAMILY.replace("son(a)", "")
    assert len(answer_sets(translate(dl.parse(p1), variant))) == 12
    common = {"top(a)", "top(b)", "male(a)", "childof(a,b)", "child(a)", "son(a)"}
    p2 = answer_sets(translate(dl.parse(FAMILY), variant))
    assert sorted(p2, key=sorted) == [common | {"female(b)"}, common | {"male(b)"}]
    assert reasoner(FAMILY, variant).entails("child(a)")
    assert reasoner(FAMILY, variant).entails("male(b)").holds is False


def test_examples_1_and_2_have_the_same_models_and_the_second_guesses_less():
    guessed, derived = (translate(dl.parse(EXAMPLE_1), variant) for variant in ("tr", "tr_n"))
    assert sorted(map(sorted, answer_sets(guessed))) == sorted(map(sorted, answer_sets(derived)))
    assert len(answer_sets(guessed)) == 2 * 3 * 4  # male(b), a's parents, b's parents
    assert "{ son(X) }" in guessed
    assert "{ son(X) }" not in derived and "{ male(X) }" in derived


def test_footnote_2():
    text = "c(a)\nr(a, a)"
    assert reasoner(text).entails("(∀r.c)(a)").text == "entailed over the named individuals"
    verdict = reasoner(text, "tr'").entails("(∀r.c)(a)")
    assert verdict.holds is False
    (other,) = set(verdict.model.universe) - {"a"}
    assert ("a", other) in verdict.model["r"] and other not in verdict.model["c"]


def test_qtr_marks_every_answer_set():
    document = dl.parse(EXAMPLE_1)
    entailed = answer_sets(translate(document, "tr'", extra=1, query="son ⊑ child"))
    assert entailed and all("satisfied" in atoms for atoms in entailed)
    for atoms in answer_sets(translate(document, query="child ⊑ son")):
        assert ("violated" in atoms) == ("child(b)" in atoms and "son(b)" not in atoms)


def test_no_model_found_proves_nothing():
    infinite = "n ⊑ ∃next.n\n⊤ ⊑ ≤1 next⁻.⊤\n(n ⊓ ¬∃next⁻.⊤)(zero)"
    verdict = reasoner(infinite, "tr'", extra=2).satisfiable()
    assert (verdict.holds, str(verdict)) == (None, "unknown: no model with up to 2 extra elements")
    verdict = reasoner(EXAMPLE_1, "tr'").entails("son ⊑ child")
    assert verdict.holds is None and not verdict and "entailed" not in str(verdict)


def test_concept_satisfiability():
    assert reasoner(FAMILY).satisfiable("≥2 childof.⊤").holds is False
    assert len(reasoner(FAMILY, "tr'").satisfiable("≥2 childof.⊤").model.universe) == 3
    assert reasoner(FAMILY).satisfiable("≥99999999999 childof.⊤").holds is False
    assert reasoner("⊤ ⊑ {a}", "tr'").satisfiable()
    assert reasoner("⊤ ⊑ ⊥").satisfiable().holds is False


def test_closure_is_recursive():
    text = "r(a, b)\nr(b, c)\nr(c, d)\ns ≡ trans(r)"
    assert reasoner(text).entails("s(a, d)")
    assert not reasoner(text).entails("s(d, a)")


def test_names_that_clingo_cannot_spell_stay_distinct():
    text = (
        "Cat ⊑ cat\n'not'('Tom \"T\" 50%*')\nCat(Tom)\n'größe'(tom)\n'top'(99999999999)\n"
        "satisfied(tom)\n¬cat(tom)\n¬'top'(tom)"
    )
    assert reasoner(text).entails("cat(Tom) ")
    assert reasoner(text).entails("¬Cat(tom)")
    model = reasoner(text).satisfiable().model
    assert set(model.universe) == {"Tom", "tom", 'Tom "T" 50%*', 99999999999}
    assert 99999999999 in model["top"] and "tom" not in model["top"]
    assert "% Cat is written cat'." in translate(dl.parse(text))


def test_without_unique_names_two_names_may_be_one_element():
    text = "functional r\nr(a, b)\nr(a, c)\np(b)"
    assert reasoner(text).satisfiable().holds is False
    assert reasoner(text, unique_names=False).entails("p(c)")
    stated = Document([m.SameIndividuals(NAMED), m.ClassAssertion(A, NAMED[0])], unique_names=False)
    assert Reasoner(stated).entails("p(b)") and Reasoner(stated).satisfiable()


def test_errors():
    with pytest.raises(SourceError, match=r"f.dl:2: tr_n needs acyclic .* b uses c uses b"):
        translate(dl.parse("a ≡ d\nb ≡ ∃r.c\nc ≡ ¬b", "f.dl"), "tr_n")
    aged = m.RoleAssertion(m.DataRole("age"), NAMED[0], m.Literal("7"), file="f.owl", line=4)
    with pytest.raises(UnsupportedError, match=r"f.owl:4: age.*no data values"):
        translate(Document([aged]))
    with pytest.raises(Error, match="extra elements need tr'"):
        translate(Document(), extra=2)
    with pytest.raises(Error, match="no class chld; did you mean child"):
        reasoner(FAMILY).entails("chld(a)")
    with pytest.raises(Error, match="no individual z"):
        reasoner(FAMILY).entails("child(z)")


def test_a_long_search_times_out():
    pigeons = "\n".join(f"(∃r.hole)(p{n})" for n in range(15))
    holes = ", ".join(f"h{n}" for n in range(14))
    with pytest.raises(QueryTimeout):
        reasoner(f"{pigeons}\nhole ≡ {{{holes}}}\n⊤ ⊑ ≤1 r⁻.⊤").satisfiable(timeout=0.1)


def test_translating_needs_no_clingo_and_reasoning_says_how_to_get_it():
    script = (
        "import sys; sys.modules['clingo'] = None\n"
        "from kb import asp, dl\n"
        "print(asp.translate(dl.parse('c(a)'))); asp.Reasoner(dl.parse('c(a)')).satisfiable()"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert ":- not c(a)." in done.stdout
    assert "pip install 'mknf[asp]'" in done.stderr


def random_role(rng, depth, exotic):
    if not exotic or depth == 0 or rng.random() < 0.4:
        return rng.choice([R, S, m.Inverse(R), m.Inverse(S)])
    one, other = (random_role(rng, depth - 1, exotic) for _ in "12")
    left, right = (random_class(rng, depth - 1, exotic) for _ in "12")
    return rng.choice(
        [
            *(kind((one, other)) for kind in (x.RoleAnd, x.RoleOr, m.Chain)),
            *(kind(one) for kind in (x.RoleNot, x.Closure, x.SameCount, m.inverse)),
            m.Chain((one, other, one)),
            x.Restrict(one, left),
            x.Product(left, right),
            rng.choice([m.TOP_ROLE, m.BOTTOM_ROLE]),
        ]
    )


def random_class(rng, depth, exotic):
    if depth == 0 or rng.random() < 0.2:
        return rng.choice([A, B, A, B, m.THING, m.NOTHING])
    left, right = (random_class(rng, depth - 1, exotic) for _ in "12")
    one, other = (random_role(rng, depth - 1, exotic) for _ in "12")
    choices = [m.Not(left), m.And((left, right)), m.Or((left, right))]
    choices += [kind(one, left) for kind in (m.Some, m.All)]
    choices += [kind(rng.randrange(3), one, left) for kind in (m.AtLeast, m.AtMost)]
    if exotic:
        choices += [kind(one, other) for kind in (x.Subset, x.SameAs, x.NotSameAs)]
        choices += [m.OneOf((rng.choice(NAMED),)), m.HasSelf(one)]
    return rng.choice(choices)


def random_axiom(rng, exotic):
    left, right = (random_class(rng, 2, exotic) for _ in "12")
    one, other = (random_role(rng, 2, exotic) for _ in "12")
    a, b = rng.choice(NAMED), rng.choice(NAMED)
    choices = [m.SubClassOf(left, right), m.ClassAssertion(left, a), m.RoleAssertion(one, a, b)]
    choices += [m.EquivalentClasses((rng.choice([A, B]), left))]
    if exotic:
        choices += [m.SubRoleOf(one, other), m.DisjointRoles((one, other))]
        choices += [m.Domain(one, left), m.Range(one, left), m.DisjointClasses((left, right))]
        choices += [m.RoleTrait(rng.choice(list(m.Trait)), one), m.RoleAssertion(one, a, b, True)]
        choices += [rng.choice([m.SameIndividuals, m.DifferentIndividuals])(NAMED)]
    return rng.choice(choices)


def interpretations(universe, aliases):
    classes, roles = subsets(universe), subsets(product(universe, repeat=2))
    for a, b, r in product(classes, classes, roles):
        yield Model(universe, {A: a, B: b, R: r, S: frozenset({(universe[0],) * 2})}, aliases)


@pytest.mark.parametrize("seed", range(60))
def test_answer_sets_are_exactly_the_models_over_the_names(seed):
    rng = random.Random(seed)
    axioms = [random_axiom(rng, exotic=True) for _ in range(rng.randint(1, 2))]
    first = m.OneOf(NAMED[:1])
    pinned = [m.SubRoleOf(S, x.Product(first, first)), m.SubRoleOf(x.Product(first, first), S)]
    unique = seed % 3 > 0
    worlds = list(interpretations(("a", "b"), {}))
    worlds += [] if unique else interpretations(("a",), {"b": "a"})
    expected = {str(w) for w in worlds if all(satisfies(w, axiom) for axiom in axioms)}
    document = Document(axioms + pinned, {A, B, R, *NAMED})
    try:
        found = list(Reasoner(document, "tr_n", unique_names=unique).models())
    except SourceError:
        found = list(Reasoner(document, unique_names=unique).models())
    assert sorted(map(str, found)) == sorted(expected)


@pytest.mark.parametrize("seed", range(15))
def test_models_with_extra_elements_satisfy_the_ontology(seed):
    rng = random.Random(seed)
    axioms = [random_axiom(rng, exotic=True) for _ in range(2)]
    document = Document(axioms, {A, B, R, S, *NAMED})
    for world in islice(Reasoner(document, "tr'", extra=2, unique_names=seed % 2).models(), 10):
        assert len(world.universe) + len(world.aliases) == 4
        assert all(satisfies(world, axiom) for axiom in axioms)
