"""A predicate has one set of answers however it is called, and no shortcut changes it."""

import pytest

from mknf import KnowledgeBase, KnowledgeWarning, ResourceError, Truth
from mknf.tuning import Tuning

ROUTES = """leg(a, b). leg(a, c). leg(b, d). leg(c, d). toll(d, 70).
route(X, Y) :- leg(X, Z), leg(Z, Y).
owed(X, N) :- route(X, Y), toll(Y, N).
"""


def load(folder, ontology, rules="", **options):
    (folder / "o.dl").write_text(ontology, encoding="utf-8")
    (folder / "rules.P").write_text(rules)
    return KnowledgeBase.load(folder, **options)


def xs(kb, goal):
    return sorted((answer["X"] for answer in kb.query(goal)), key=str)


@pytest.mark.parametrize(
    "body",
    [
        "aggregate_all(sum(N), owed(a, N), X)",
        "findall(N, owed(a, N), L), sum_list(L, X)",
        "bagof(N, owed(a, N), [X])",
        "G = owed(a, N), findall(N, G, [X])",
        "findall(N, call(owed, a, N), [X]), !",
        "findall(N, limit(5, owed(a, N)), [X])",
    ],
)
def test_an_answer_counts_once(body):
    kb = KnowledgeBase.from_text(f"{ROUTES}total(X) :- {body}.")
    assert xs(kb, "total(X)") == xs(kb, body) == [70]


def test_a_fact_stated_twice_counts_twice():
    assert xs(KnowledgeBase.from_text("n(1). n(1)."), "aggregate_all(count, n(_), X)") == [2]


@pytest.mark.parametrize(
    "goal",
    [
        "once(fine(robert, 5))",
        "\\+ \\+ fine(robert, 5)",
        "(fine(robert, N) -> N == 5)",
        "forall(member(P, [bob, robert]), fine(P, 5))",
        "aggregate_all(sum(N), fine(robert, N), 5)",
        "first(robert, 5)",
        "all_fined([robert, bob])",
    ],
)
def test_equality_reaches_every_call(tmp_path, goal):
    rules = """fine(bob, 5). first(P, N) :- fine(P, N), !.
    all_fined([]). all_fined([P|Ps]) :- fine(P, _), all_fined(Ps)."""
    ontology = "functional driver\ndriver(car, bob)\ndriver(car, robert)"
    assert load(tmp_path, ontology, rules, unique_names=False).truth(goal) is Truth.TRUE


def test_a_goal_negates_a_conjunction_as_a_rule_does():
    body = "crate(X), not (holds(X, I), sharp(I))"
    kb = KnowledgeBase.from_text(
        f"crate(c1). crate(c2). holds(c1, saw). sharp(saw). safe(X) :- {body}."
    )
    assert xs(kb, body) == xs(kb, "safe(X)") == ["c2"]


def test_a_proposition_and_its_negation_conflict():
    kb = KnowledgeBase.from_text("open. neg(open).")
    assert kb.truth("open") is Truth.INCONSISTENT
    assert not kb.check().consistent


def test_check_makes_up_no_individual(tmp_path):
    assert load(tmp_path, "⊤ ⊑ {on, off}\nlit(on)").check().consistent


def test_a_key_that_merges_different_individuals_marks_what_follows(tmp_path):
    (tmp_path / "o.omn").write_text("""Prefix: : <http://example.org/k#> Ontology:
        DataProperty: plate Class: car HasKey: plate
        Individual: a DifferentFrom: b Individual: b""")
    (tmp_path / "r.P").write_text("car(a). car(b). plate(a, x). plate(b, x). taxed(a).")
    kb = KnowledgeBase.load(tmp_path)
    assert (kb.truth("taxed(a)"), kb.truth("taxed(b)")) == (Truth.TRUE, Truth.INCONSISTENT)


@pytest.mark.parametrize("tuning", [Tuning(), Tuning.smallest()])
def test_an_open_goal_has_the_names_that_rules_compute(tmp_path, tuning):
    ontology = "bay ⊑ ∃in.hall\nhall ⊑ ∃in.{site}\ninverse_functional in"
    rules = "n(4). bay(X) :- n(N), atom_concat(b, N, X)."
    assert xs(load(tmp_path, ontology, rules, unique_names=False, _tuning=tuning), "bay(X)") == [
        "b4"
    ]


def hub(faulty):
    """Each neighbour is contradictory, and no consistent part of its facts makes it a `leak`."""
    lines = ["hot ⊑ ¬cold", "hot ⊑ leak ⊔ fire", "cold ⊑ leak ⊔ ice", "∃feeds.leak ⊑ alarm"]
    lines += ["fire ⊑ ¬ice"]
    lines += (f"feeds(hub, s{i})\nhot(s{i})\ncold(s{i})" for i in range(faulty))
    return "\n".join(lines)


@pytest.mark.parametrize("faulty", [1, 4, 5, 30])
def test_no_number_of_faulty_neighbours_proves_anything(tmp_path, faulty):
    with pytest.warns(KnowledgeWarning, match="contradict each other"):
        assert load(tmp_path, hub(faulty)).truth("alarm(hub)") is Truth.FALSE


def test_a_budget_that_runs_out_is_an_error(tmp_path):
    kb = load(tmp_path, hub(8), _tuning=Tuning(most_moves=-1, split_growth=0, most_repairs=1))
    with pytest.raises(ResourceError, match="contradict"):
        kb.truth("alarm(hub)")


@pytest.mark.parametrize("tuning", [Tuning(), Tuning(most_moves=-1)])
def test_a_long_walk_loses_no_inconsistency(tmp_path, tuning):
    kb = load(tmp_path, "p ⊑ ∀r.q\np ⊑ s\np ⊑ ¬s\nr(x, y)", "p(x).", _tuning=tuning)
    assert kb.truth("q(y)") is Truth.INCONSISTENT


def test_a_comparison_before_its_atom_raises_no_error_about_a_value_that_is_not_there():
    kb = KnowledgeBase.from_text("size(7). size(2). large(N) :- N > 3, size(N).")
    assert (xs(kb, "large(X)"), kb.truth("large(seven)")) == ([7], Truth.FALSE)
