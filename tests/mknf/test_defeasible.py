"""`library(defeasible)`, against the alternating fixed point of its definition."""

import itertools
import random
import sys

import pytest

from mknf import KnowledgeBase, KnowledgeWarning, SourceError, Truth
from tests.commands import run

LIBRARY = ":- use_module(library(defeasible)).\n"
DOORS = f"""{LIBRARY}door(d1). door(d2). door(d3). fire_door(d3). width(d1, 100).
standard :: width(D, 80) :- door(D).
fire :: width(D, 120) :- fire_door(D).
overrides(fire, standard).
opposes(width(D, A), width(D, B)) :- A \\== B.
"""
WIDTHS = {("d1", 100): "true", ("d2", 80): "true", ("d3", 120): "true"}
HEADS, DATA, PEOPLE = "pqrs", "abc", "ij"


def answers(kb, goal):
    return {tuple(x.bindings.values()): x.truth.value for x in kb.query(goal)}


def well_founded(rules):
    def least(assumed):
        found = set()
        while new := {h for h, p, n in rules if found >= {*p} and assumed.isdisjoint(n)} - found:
            found |= new
        return found

    true = set()
    while (more := least(possible := least(true))) != true:
        true = more
    return true, possible


def policy(rng, classes):
    """Return a text and its ground rules. With `classes`, all the heads oppose each other."""
    lines = [f":- implicit_known. :- dynamic {', '.join(x + '/1' for x in HEADS + DATA)}."]
    pairs = [x for x in itertools.combinations(HEADS, 2) if classes or rng.random() < 0.5]
    lines += (f"opposes({x}(X), {y}(X))." for x, y in pairs)
    pairs += [x[::-1] for x in pairs]
    order = rng.sample(range(6), 6)
    above = [x for x in itertools.combinations(order, 2) if rng.random() < 0.5]
    lines += (f"overrides(l{x}, l{y})." for x, y in above)
    lines += (f"isa_ext(cid(sub_{x},mknf), cid({x},mknf))." for x in HEADS * classes)
    rules, instances = [], []
    for name, x in itertools.product(HEADS + DATA, PEOPLE):
        if rng.random() < (0.7 if name in DATA else 0.06):
            lines.append(f"{'sub_' * (classes and name in HEADS)}{name}({x}).")
            rules += [((name, x), [], []), (("strict", name, x), [], [])]
    for label in range(7):
        head, used = rng.choice(HEADS), DATA * 3 + HEADS * (not classes)
        positive, negated = rng.sample(used, rng.randint(0, 1)), rng.sample(used, rng.randint(0, 1))
        negated += ["u"] * (rng.random() < 0.15)
        body = ["person(X)", *(f"{x}(X)" for x in positive), *(f"not {x}(X)" for x in negated)]
        if label == 6 and rng.random() < 0.7:
            continue
        lines.append(f"{f'l{label} :: ' * (label < 6)}{head}(X) :- {', '.join(body)}.")
        for x in PEOPLE:
            own = [(name, x) for name in positive], [(name, x) for name in negated]
            if label == 6:
                rules += [((head, x), *own), (("strict", head, x), *own)]
            else:
                rules.append(((head, x), own[0], [*own[1], ("defeated", label, x)]))
                instances.append((label, head, x, own))
    for label, head, x, _ in instances:
        defeated = "defeated", label, x
        rules += ((defeated, [("strict", b, x)], []) for a, b in pairs if a == head)
        rules += (
            (defeated, body[0], [*body[1], ("defeated", rival, x)])
            for rival, other, y, body in instances
            if x == y and (head, other) in pairs and (label, rival) not in above
        )
    lines.append("person(i). person(j). u(X) :- person(X), not u(X).")
    rules += ((("u", x), [], [("u", x)]) for x in PEOPLE)
    return LIBRARY + "\n".join(lines), rules


def compare(seed):
    text, rules = policy(random.Random(seed), classes=seed % 2 == 1)
    true, possible = well_founded(rules)
    kb = KnowledgeBase.from_text(text)
    for name in HEADS:
        atoms = (x for x in possible if x[0] == name)
        expected = {x[1:]: "true" if x in true else "undefined" for x in atoms}
        assert answers(kb, f"{name}(X)") == expected, f"{seed} {name}\n{text}"
        why = kb.why(f"{name}(i)")
        assert why.truth.value == expected.get(("i",), "false")
        assert "$" not in str(why) and "no reason" not in str(why), f"{text}\n{why}"


@pytest.mark.parametrize("seed", range(16))
def test_random_policies(seed):
    compare(seed)


def test_a_fact_beats_the_defaults_and_a_priority_decides_between_them():
    kb = KnowledgeBase.from_text(DOORS, strict=True)
    assert answers(kb, "width(D, W)") == WIDTHS
    assert "standard is overridden by fire" in str(kb.why("width(d3, 80)"))
    assert "opposed by width(d1, 100)" in str(kb.why("width(d1, 80)"))


def test_updates():
    kb = KnowledgeBase.from_text(DOORS)
    with kb.assuming("lift :: width(D, 200) :- door(D), D == d2. overrides(lift, standard)."):
        assert answers(kb, "width(d2, W)") == {(200,): "true"}
    assert answers(kb, "width(D, W)") == WIDTHS
    kb.retract("overrides(fire, standard).")
    assert answers(kb, "width(d3, W)") == {(80,): "undefined", (120,): "undefined"}
    kb.tell("overrides(fire, standard).")
    kb.retract("fire :: width(X, 120) :- fire_door(X).")
    kb.add_facts("width", [("d2", 70)])
    assert answers(kb, "width(D, W)") == {
        **{("d1", 100): "true", ("d2", 70): "true"},
        ("d3", 80): "true",
    }


def test_ground_oppositions_may_come_and_go():
    kb = KnowledgeBase.from_text(f"{LIBRARY}yes :: accept. no :: reject. overrides(no, yes).")
    assert kb.truth("accept") is Truth.TRUE
    with kb.assuming("opposes(accept, reject)."):
        assert (kb.truth("accept"), kb.truth("reject")) == (Truth.FALSE, Truth.TRUE)
    assert kb.truth("accept") is Truth.TRUE


def test_oppositions_and_priorities_by_rules():
    kb = KnowledgeBase.from_text(f"""{LIBRARY}
        law(Year) :: verdict(Case, V) :- ruling(Year, Case, V).
        usual :: open(Case) :- ruling(_, Case, _).
        overrides(law(A), law(B)) :- A > B.
        opposes(A, B) :- clash(A, B).
        clash(verdict(C, legal), verdict(C, illegal)). clash(open(C), sealed(C)).
        ruling(1990, x, legal). ruling(2010, x, illegal). ruling(2000, y, legal). sealed(y).
    """)
    assert answers(kb, "verdict(C, V)") == {("x", "illegal"): "true", ("y", "legal"): "true"}
    assert answers(kb, "open(C)") == {("x",): "true"}


def test_the_ontology_defeats_a_default_even_where_a_weaker_one_agrees_with_it():
    kb = KnowledgeBase.from_text(f"""{LIBRARY}
        necessCond_ext(cid(penguin,mknf), vid(not(cid(flies,mknf)))).
        birds :: flies(X) :- bird(X).
        hurt :: neg(flies(X)) :- hurt(X).
        jets :: flies(X) :- jet(X).
        overrides(hurt, birds). overrides(jets, hurt).
        bird(a). bird(b). bird(c). bird(d). hurt(b). hurt(c). hurt(d). jet(c). jet(d). penguin(d).
    """)
    assert answers(kb, "flies(X)") == {("a",): "true", ("c",): "true"}
    assert answers(kb, "neg(flies(X))") == {("b",): "true", ("d",): "true"}
    assert kb.check().consistent


def test_a_functional_data_role_with_names_and_values_in_other_spellings(tmp_path):
    (tmp_path / "doors.ofn").write_text("""Prefix(:=<http://example.org/#>) Ontology(
        Declaration(DataProperty(:width)) FunctionalDataProperty(:width)
        SubClassOf(:fire_door :door) ClassAssertion(:door :d1) ClassAssertion(:door :d2)
        ClassAssertion(:fire_door :d3) SameIndividual(:d3 :exit)
        DataPropertyAssertion(:width :d1 "100"^^xsd:integer))""")
    (tmp_path / "rules.P").write_text(f"""{LIBRARY}:- implicit_known.
        standard :: width(D, 80) :- door(D).
        alike :: '<http://example.org/#width>'(d2, 80.0).
        fire :: width(exit, 120).
        overrides(fire, standard).
        opposes(width(D, A), width(D, B)) :- A \\== B.""")
    kb = KnowledgeBase.load(tmp_path)
    assert answers(kb, "width(D, W)") == {**WIDTHS, ("exit", 120): "true"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("overrides(standard, fire).", "cycle: fire overrides standard overrides fire"),
        ("overrides(fire, fire).", "cycle: fire overrides fire"),
        ("overrides(standard, fire) :- door(d1).", "cycle: fire overrides standard"),
        ("overrides(fire, standrd).", "no rule has the label standrd; did you mean standard?"),
        ("overrides(nothing, X) :- door(X).", "no rule has the label nothing"),
        ("cut :: width(D, 1) :- door(D), !.", "cannot have a cut"),
        ("never :: false :- door(_).", "a constraint cannot have a label"),
        ("opposes(width(_, _), 7).", "7 is none"),
    ],
)
def test_bad_input_has_its_place(text, message, tmp_path):
    (path := tmp_path / "doors.P").write_text(DOORS + text)
    with pytest.raises(SourceError, match=message) as caught:
        KnowledgeBase.load(path)
    assert caught.value.file == str(path) and caught.value.line in (5, 7)
    kb = KnowledgeBase.from_text(DOORS)
    with pytest.raises(SourceError, match=message):
        kb.tell(text)
    assert answers(kb, "width(D, W)") == WIDTHS


def test_the_warning_for_a_rule_that_defeats_itself_shows_a_form_that_works():
    facts = "door(d1). door(d2). width(d1, 100).\n"
    with pytest.warns(KnowledgeWarning, match="defeats itself") as caught:
        KnowledgeBase.from_text(f"{facts}width(D, 80) :- door(D), not width(D, _).")
    advice = "\n".join(str(caught[0].message).splitlines()[1:4])
    kb = KnowledgeBase.from_text(facts + advice, strict=True)
    assert answers(kb, "width(D, W)") == {("d1", 100): "true", ("d2", 80): "true"}


def test_without_the_library_its_names_are_the_users_own():
    kb = KnowledgeBase.from_text("overrides(a, a). opposes(1, 2). '::'(a, b).", strict=True)
    assert kb.truth("overrides(a, a), opposes(1, 2), '::'(a, b)")


def test_the_prompt_lists_what_was_written(tmp_path):
    (tmp_path / "doors.P").write_text(DOORS)
    _, out, _ = run("mknf", tmp_path, typed="width(d3, W). listing. tables. help(width).")
    assert "standard::width" in out.replace(" ", "") and "$" not in out


if __name__ == "__main__":
    for number in range(*map(int, sys.argv[1:])):
        compare(number)
