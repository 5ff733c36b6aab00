"""Statements that are told one by one mean what they do together, and each costs what it adds."""

import random
import sys
import warnings

import pytest

from mknf import KnowledgeBase

LIBRARY = ":- use_module(library(defeasible))."
STATEMENTS = [
    "p(X) :- member(X, [a, b]).",
    "member(c, _).",
    "q(X) :- p(X), not r(X).",
    "r(a).",
    "neg(q(b)).",
    "neg(s(X)) :- r(X).",
    "t(X) :- p(X), s(X).",
    "s(c).",
    "one :: w(X, 1) :- p(X).",
    "two :: w(X, 2) :- q(X).",
    "w(a, 3).",
    "opposes(w(X, A), w(X, B)) :- A \\== B.",
    "opposes(w(b, 1), t(c)).",
    "first(X) :- p(X), !.",
    "lonely(X, Y) :- known(p(X)).",
    "false :- q(X), r(X).",
]
GOALS = "p(X)", "q(X)", "t(X)", "w(X, Y)", "neg(s(X))"


@pytest.mark.parametrize("seed", range(6))
def test_one_by_one_is_the_same_as_together(seed):
    rng = random.Random(seed)
    order = rng.sample(STATEMENTS, len(STATEMENTS))
    together, kb = KnowledgeBase.from_text(LIBRARY), KnowledgeBase.from_text(LIBRARY)
    together.tell(" ".join(order))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for statement in order:
            with kb.assuming(rng.choice(STATEMENTS)):
                kb.truth("true")
            kb.tell(statement)
    for goal in GOALS:
        found = [{(*x.bindings.values(), x.truth) for x in y.query(goal)} for y in (kb, together)]
        assert found[0] == found[1], goal
    assert any("Y is unsafe" in str(x.message) for x in caught)
    assert {x for x in kb.warnings if "Y is unsafe" in x} == set(together.warnings)


@pytest.mark.parametrize(
    "change",
    [
        lambda kb, i: kb.tell(f"rule{i}(X) :- base(X), not other{i}(X)."),
        lambda kb, i: kb.tell(f"label{i} :: rule{i}(X) :- base(X)."),
        lambda kb, i: kb.add_facts(f"class{i}", [("a",)]),
    ],
    ids=["rules", "defaults", "facts"],
)
def test_a_late_update_makes_no_more_calls_than_an_early_one(change):
    kb = KnowledgeBase.from_text(f"{LIBRARY} base(a).")

    def calls(number):
        events, inferences = [], kb.stats()["inferences"]
        sys.setprofile(lambda *event: events.append(event[1]))
        try:
            change(kb, number)
        finally:
            sys.setprofile(None)
        return len(events) + kb.stats()["inferences"] - inferences

    for number in range(200):
        change(kb, number)
        if number == 30:
            early = calls(1000)
    assert calls(1001) < 1.2 * early
