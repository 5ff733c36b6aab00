"""`how`, against trying every change. `python -m tests.mknf.test_how A B` runs more seeds."""

import itertools
import json
import random
import sys
import tempfile
from pathlib import Path

import pytest

from kb import model as m
from mknf import Error, KnowledgeBase, QueryTimeout, Truth
from tests.commands import ROOT, run
from tests.mknf import generated as g
from tests.mknf import small_bases

CUSTOMS, LENDING = ROOT / "examples" / "customs", ROOT / "examples" / "lending"


def texts(changes):
    return [str(change).partition(" from the ontology")[0] for change in changes]


def is_atomic(axiom, names):
    if isinstance(axiom, m.ClassAssertion):
        kind, _ = m.children(axiom)
        return isinstance(kind, m.Class) and kind.name in names
    return isinstance(axiom, m.RoleAssertion) and axiom.role.name in names


def compare(seed, folder):
    """Return how many changes there were to find."""
    rng = random.Random(seed)
    make, axioms, rules = small_bases.draw(rng)
    names = rng.sample("abcdp", 2) if seed % 3 else [rng.choice("rsq")]
    largest = 6 if seed % 3 else 2
    axioms = [x for x in axioms if not is_atomic(x, names)]
    _, *body = make.rule()
    constraint = make.rule_text((("false",), *body)) if all(body) else ""
    kb = small_bases.load(folder, make, axioms, rules, rng.random() < 0.6, constraint)
    if not kb.check().consistent:
        return 0
    facts = [x for name in names for x in g.atoms_of(name)]
    stated = {head for head, *body in rules if not any(body)}
    heads = sorted({head[0] for head, *_ in rules} | {*"abcd"})
    goals = [g.text(x) for name in heads for x in g.atoms_of(name)]
    goals = rng.sample(goals, 8)
    minimal = {
        (goal, to): [] for goal in goals for to in (Truth.TRUE, Truth.FALSE, Truth.UNDEFINED)
    }
    for flips in (set(x) for n in range(largest + 1) for x in itertools.combinations(facts, n)):
        with kb.assuming(" ".join(f"{g.text(x)}." for x in flips - stated)):
            kb.retract(" ".join(f"{g.text(x)}." for x in flips & stated))
            found = (minimal.get((goal, kb.truth(goal))) for goal in goals)
            wanting = [x for x in found if x is not None and not any(y <= flips for y in x)]
            for sets in wanting if wanting and kb.check().consistent else ():
                sets.append(flips)
    count = 0
    for (goal, to), sets in minimal.items():
        change = [f"{name}/{g.ARITIES[name]}" for name in names]
        found = kb.how(goal, to=to, change=change, limit=None, trials=64 if seed % 3 else 46)
        assert [len(x) for x in found] == sorted(map(len, found))
        assert found.complete or found.complete_up_to >= largest, (goal, to, found)
        own = {frozenset(y.replace(" ", "") for y in x.add + x.remove) for x in found}
        expected = {frozenset(map(g.text, x)) for x in sets}
        assert {x for x in own if len(x) <= largest} == expected, (seed, goal, to, found, expected)
        count += sum(map(bool, sets))
    return count


@pytest.mark.parametrize("seed", [1, 3, 4, 8, 17, 22])
def test_it_finds_just_the_minimal_changes(seed, tmp_path):
    compare(seed, tmp_path)


def test_through_the_rules_and_the_ontology():
    kb = KnowledgeBase.load(CUSTOMS)
    found = kb.how("inspect(S)", {"S": "s2"}, to=Truth.FALSE, change=["alpine/1"])
    assert texts(found) == ["add alpine(atlantis)"] and found.complete
    assert found.missing == ("alpine(atlantis)",)
    found = kb.how("delayed(s1)", change=["nordic/1"])
    assert (found[0].remove, found.wanted) == (("nordic(norway)",), Truth.TRUE)
    assert "cdf_extensional.P:4" in str(found)
    assert not found.missing and not kb.how("delayed(s4)", change=["nordic/1", "alpine/1"])
    assert [x["S"] for x in kb.query("inspect(S)")] == ["s2"] and not kb.warnings


def test_a_conflict_must_be_ended_too():
    found = KnowledgeBase.load(LENDING).how(
        "decision(bob, approve)", change=["pensioner/1", "student/1"]
    )
    assert [(x.add, x.remove) for x in found] == [(("pensioner(bob)",), ("student(bob)",))]


def test_a_priority_may_be_the_change():
    kb = KnowledgeBase.from_text(":- use_module(library(defeasible)). yes :: p. no :: neg(p).")
    assert texts(kb.how("p", change=["overrides/2"])) == ["add overrides(yes, no)"]
    with pytest.raises(Error, match="part of the rules"):
        kb.how("p", change=["opposes/2"])


def test_a_conflict_elsewhere_counts_only_if_it_is_new():
    kb = KnowledgeBase.load(CUSTOMS)
    kb.tell("origin(s7, mu). origin(s8, mu). vip(s8). false :- vip(S), known(held(S)).")
    assert texts(kb.how("inspect(s7)", change=["alpine/1"])) == ["add alpine(mu)"]
    kb.tell("origin(s9, norway). vip(s9).")
    assert texts(kb.how("inspect(s1)", change=["nordic/1"])) == []
    assert len(kb.how("inspect(s1)", change=["nordic/1", "vip/1"])[0]) == 2


def test_numbers_come_from_the_comparisons_and_counts_from_prolog():
    kb = KnowledgeBase.from_text("""
        adult(P) :- age(P, A), A > 17.  age(ann, 9).
        popular(P) :- age(P, _), aggregate_all(count, likes(_, P), N), N >= 2.  likes(bob, ann).
        band(A, child) :- A < 18, !.  band(_, grown).  fare(P, B) :- age(P, A), band(A, B).
    """)
    assert texts(kb.how("adult(ann)", change=["age/2"])) == ["add age(ann, 18)"]
    assert "add likes(ann, ann)" in texts(kb.how("popular(ann)", change=["likes/2"]))
    assert texts(kb.how("fare(ann, child)", change=["age/2"])) == ["remove age(ann, 9)"]


def test_unrelated_individuals_cost_nothing():
    def cost(count):
        kb = KnowledgeBase.load(CUSTOMS)
        kb.tell("false :- origin(S, _), known(diplomatic(S)), known(delayed(S)).")
        kb.add_facts("origin", [(f"x{i}", f"c{i}") for i in range(count)])
        change = ["alpine/1", "nordic/1", "diplomatic/1"]
        for goal in "inspect(s2)", "inspect(s1)":
            kb.how(goal, change=change)
        before = kb.stats()["inferences"]
        assert [len(kb.how(x, change=change)) for x in ("delayed(s2)", "delayed(s1)")] == [3, 1]
        return kb.stats()["inferences"] - before

    assert cost(5000) < 1.5 * cost(300)


def test_it_says_where_it_stopped():
    kb = KnowledgeBase.from_text(":- dynamic r/2, q/1. p :- r(a, Y), q(Y).")
    kb.add_facts("thing", [(f"t{i}",) for i in range(5)])
    assert kb.how("p", change=["r/2", "q/1"], limit=2).stopped_by == "limit"
    found = kb.how("p", change=["r/2", "q/1"], trials=8)
    assert (found.stopped_by, found.complete_up_to) == ("trials", 1)
    kb.add_facts("thing", [(f"u{i}",) for i in range(900)])
    assert kb.how("p", change=["r/2"]).complete
    kb.tell("q(u800).")
    found = kb.how("p", change=["r/2", "q/1"], trials=300)
    assert texts(found)[0] == "add r(a, u800)" and "incomplete" in str(found)


def test_it_returns_what_it_has_before_a_timeout():
    kb = KnowledgeBase.from_text(":- dynamic r/2, q/1. p :- r(a, Y), q(Y). q(t0).")
    kb.add_facts("thing", [(f"t{i}",) for i in range(100)])
    found = kb.how("p", change=["r/2", "q/1"], limit=None, trials=10**6, timeout=2)
    assert (found.stopped_by, texts(found)[0]) == ("time", "add r(a, t0)")


def test_through_intensional_rules_and_goals_made_at_run_time():
    kb = KnowledgeBase.load(ROOT / "examples" / "kennel")
    assert "remove months(bella, 5)" in texts(
        kb.how("mayRoam(bella)", change=["months/2"], limit=1)
    )
    kb = KnowledgeBase.from_text(":- dynamic q/0, r/0. p :- G = (q, r), call(G).")
    found = kb.how("p", change=["q/0", "r/0"])
    assert texts(found) == ["add q and add r"] and found.complete


def test_an_interrupted_search_leaves_no_trace():
    kb = KnowledgeBase.from_text("slow :- p(X), repeat, X == never. p(a) :- q(a). :- dynamic q/1.")
    with pytest.raises(QueryTimeout):
        kb.how("slow", change=["q/1"], timeout=0.3)
    assert kb.truth("q(a)") is Truth.FALSE


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"change": ["alpin/1"]}, "did you mean alpine/1"),
        ({"change": ["alpine"]}, "expected Name/Arity"),
        ({"to": Truth.INCONSISTENT}, "not inconsistent"),
        ({"limit": 0}, "at least 1"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(Error, match=message):
        KnowledgeBase.load(CUSTOMS).how("inspect(s2)", **options)


def test_the_command_and_the_prompt():
    words = "how", CUSTOMS, "--change", "alpine/1", "--change", "origin/2"
    status, out, _ = run("mknf", *words, "-g", "inspect(s2)", "--to", "false", "--format", "json")
    assert status == 0 and json.loads(out)["missing"] == ["alpine(atlantis)"]
    assert run("mknf", *words, "-g", "delayed(S)", "--missing")[1] == (
        "delayed(s2) is true, but would be false given alpine(atlantis)\n"
    )
    _, out, _ = run("mknf", CUSTOMS, typed="how inspect(s2) to false changing alpine/1, nordic/1.")
    assert "add alpine(atlantis)" in out and "diplomatic" not in out


if __name__ == "__main__":
    for number in range(*map(int, sys.argv[1:])):
        with tempfile.TemporaryDirectory() as scratch:
            print(number, compare(number, Path(scratch)), flush=True)
