"""Chains of role edges along which cases pass, so that each link's slice is most of the chain."""

import pytest

from mknf import KnowledgeBase, Truth
from mknf.tuning import Tuning

# The axioms, a goal, and for which links it holds. `g` is at the start, and `c` at every third.
CHAINS = {
    "a case that never follows": ("g ⊑ ∀r.(a ⊔ b)\na ⊑ g\nb ⊑ g", "a(X)", lambda i: False),
    "a case that is left": (
        "g ⊑ ∀r.(a ⊔ b)\na ⊑ g\nb ⊑ g\nb ⊓ c ⊑ ⊥",
        "a(X)",
        lambda i: i % 3 == 1,
    ),
    "cases with a condition": ("g ⊑ a ⊔ b\na ⊓ p ⊑ ∀r.g\nb ⊓ p ⊑ ∀r.g", "g(X)", lambda i: True),
    "cases that alternate": ("g ⊑ a ⊔ b\na ⊑ ∀r.b\nb ⊑ ∀r.a", "a(X)", lambda i: False),
    "one choice for all": (
        "g ⊑ a ⊔ b\na ⊑ ∀r.a\nb ⊑ ∀r.b\na ⊓ c ⊑ q\nb ⊓ p ⊑ q",
        "q(X)",
        lambda i: i % 3 == 1,
    ),
    "two colours": (
        "⊤ ⊑ a ⊔ b\ng ⊑ a\na ⊑ ∀r.b\nb ⊑ ∀r.a\na ⊓ b ⊑ ⊥",
        "neg(b(X))",
        lambda i: i % 2 == 0,
    ),
    "a functional role": ("⊤ ⊑ ≤1 r.⊤\ng ⊑ ∃r.(a ⊔ b)\na ⊑ g\nb ⊑ g", "g(X)", lambda i: True),
}


def chain(folder, axioms, length, **options):
    (folder / "axioms.dl").write_text(f"{axioms}\nc ⊑ c\np ⊑ p\n")
    facts = ["g(0).", *(f"r({i},{i + 1})." for i in range(length - 1))]
    facts += (f"p({i})." for i in range(length))
    facts += (f"c({i})." for i in range(1, length, 3))
    (folder / "facts.P").write_text("\n".join(facts))
    return KnowledgeBase.load(folder, unique_names=True, **options)


def answers(kb, goal):
    return {answer["X"]: answer.truth for answer in kb.query(goal)}


@pytest.mark.parametrize("name", CHAINS)
def test_the_work_grows_with_the_length_and_not_with_its_square(tmp_path, name):
    axioms, goal, holds = CHAINS[name]
    work = []
    for length in 300, 1200:
        kb = chain(tmp_path, axioms, length)
        assert answers(kb, goal) == dict.fromkeys(filter(holds, range(length)), Truth.TRUE)
        work.append(kb.stats()["inferences"])
    assert work[1] < 8 * work[0]


@pytest.mark.parametrize("name", CHAINS)
def test_shared_models_follow_updates(tmp_path, name):
    axioms, goal, _ = CHAINS[name]
    shared = chain(tmp_path, axioms, 14, _tuning=Tuning(smallest_shared=2))
    plain = chain(tmp_path, axioms, 14, _tuning=Tuning(cache=False))
    conflict = "necessCond_ext(cid(bad,mknf), vid(not(cid(g,mknf)))). bad(9)."
    changes = [("tell", ""), ("retract", "r(6,7)."), ("tell", "a(8). r(13,3)."), ("tell", conflict)]
    for action, text in [*changes, ("retract", "bad(9)."), ("tell", "r(6,7).")]:
        for kb in shared, plain:
            getattr(kb, action)(text)
        assert answers(shared, goal) == answers(plain, goal), text


def test_a_conflict_in_a_horn_chain_needs_no_tableau(tmp_path):
    kb = chain(tmp_path, "g ⊑ ∀r.g", 2000)
    kb.tell("neg(g(1000)). r(x,5). r(5,y).")
    assert kb.truth("g(1000)") is kb.truth("r(3,4)") is Truth.INCONSISTENT
    assert kb.truth("r(x,5)") is kb.truth("r(5,y)") is Truth.TRUE
    assert kb.truth("neg(r(1500,4))") is not Truth.FALSE
    assert kb.truth("neg(r(x,4))") is Truth.FALSE
    assert len(answers(kb, "g(X)")) == 2001
    assert kb.stats()["tableau_calls"] == 0
