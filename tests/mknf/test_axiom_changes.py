"""A changed axiom discards the proofs that it may affect, and no others.

`python -m tests.mknf.test_axiom_changes A B` runs the seeds from A up to B.
"""

import random
import sys

import pytest

from kb import model as m
from kb.clauses import normal as n
from kb.clauses.locality import Change, Signature
from kb.tableau import TBox, terms, unsupported
from mknf import KnowledgeBase
from slg import Engine
from tests.mknf import generated as g


def below(sub, sup):
    return f"necessCond_ext(cid({sub},n), vid({sup})).\n"


BY_CASES = below("toy", "(cid(ball,n) ; cid(doll,n))") + below("soft", "not(cid(ball,n))")
BY_CASES += below("pet", "(cid(cat,n) ; cid(dog,n))") + below("loud", "not(cid(cat,n))")
BY_CASES += "toy(t). soft(t). toy(u). pet(p). loud(p). hard(u). isa_ext(cid(hard,n), cid(thing,n))."


def members(kb, name):
    return sorted(answer["X"] for answer in kb.query(f"{name}(X)") if answer.truth)


@pytest.mark.parametrize(
    "axiom",
    [
        below("u", "cid(v,n)"),
        below("u", "not(cid(v,n))"),
        below("u", "(cid(v,n) ; exists(rid(r,n), cid(w,n)))"),
        below("doll", "cid(gift,n)"),
        below("dog", "not(cid(fish,n))"),
        "isa_ext(rid(r,n), rid(s,n)).",
    ],
)
def test_an_axiom_keeps_the_tables_of_proofs_that_it_cannot_affect(axiom):
    kb = KnowledgeBase.from_text(BY_CASES)
    assert members(kb, "doll") == ["t"]
    before = kb.stats()
    assert before["tableau_calls"]
    for change in kb.tell, kb.retract:
        change(axiom)
        assert members(kb, "doll") == ["t"]
        after = kb.stats()
        assert all(after[x] == before[x] for x in ("tables", "tableau_calls", "cache_hits"))


def test_an_axiom_discards_the_proofs_that_it_affects():
    kb = KnowledgeBase.from_text(BY_CASES)
    assert (members(kb, "doll"), members(kb, "dog")) == (["t"], ["p"])
    with kb.assuming(below("toy", "not(cid(ball,n))")):
        assert members(kb, "doll") == ["t", "u"]
        proofs = kb.stats()["tableau_calls"]
        assert members(kb, "dog") == ["p"]
        assert kb.stats()["tableau_calls"] == proofs
    assert members(kb, "doll") == ["t"]
    kb.retract(below("loud", "not(cid(cat,n))"))
    assert members(kb, "dog") == []


def compare(engine, seed):
    """Return for how many sets of facts the change was found not to matter."""
    rng = random.Random(seed)
    make = g.Generator(rng)
    axioms = [make.axiom() for _ in range(rng.randint(2, 6))]
    sides = [axioms[1:], rng.choice([axioms, axioms[:-1]])]
    if any(map(unsupported, sides)):
        return 0
    change, unaffected = Change(*(n.normalise(side).forms for side in sides)), 0
    with TBox(engine, sides[0], seed % 2 == 0) as old, TBox(engine, sides[1], seed % 2 == 0) as new:
        for _ in range(20):
            facts, signature = [], Signature(set(), set())
            for entity in rng.choices([*g.ENTITIES.values()], k=rng.randint(1, 4)):
                is_denied, x = rng.random() < 0.4, make.person()
                signature[is_denied].add(entity)
                if isinstance(entity, m.Class):
                    fact = m.ClassAssertion(m.Not(entity) if is_denied else entity, x)
                else:
                    y = make.value() if entity == g.SIZE else make.person()
                    fact = m.RoleAssertion(entity, x, y, is_denied)
                facts += terms.assertions(fact)
            if not change.affects(signature):
                assert old.satisfiable(facts) == new.satisfiable(facts), (seed, facts)
                unaffected += 1
    return unaffected


def test_a_change_that_is_found_harmless_leaves_every_model():
    engine = Engine()
    assert sum(compare(engine, seed) for seed in [*range(200), 4702]) > 1000


if __name__ == "__main__":
    own = Engine()
    print(sum(compare(own, number) for number in range(*map(int, sys.argv[1:]))))
