"""After random updates, every answer is that of a knowledge base loaded afresh."""

import random

import pytest

from mknf import KnowledgeBase

BASE = """:- dynamic n/1, e/2, p/1.
isa_ext(cid(a,mknf), cid(a,mknf)). isa_ext(cid(b,mknf), cid(b,mknf)).
isa_ext(cid(c,mknf), cid(c,mknf)). isa_ext(rid(r,mknf), rid(r,mknf)).
"""
STATEMENTS = [
    *(f"{name}({x})." for name in "nab" for x in "ij"),
    "e(i,j).",
    "r(j,i).",
    "a(X) :- n(X), dlnot(b(X)).",
    "b(X) :- n(X), dlnot(a(X)).",
    "r(X,Y) :- e(X,Y), dlnot(c(X)).",
    "p(X) :- known(r(X,Y)), known(c(Y)).",
    "p(X) :- n(X), dlnot(p(X)).",
    "isa_ext(cid(b,mknf), cid(c,mknf)).",
    "isa_ext(oid(j,mknf), cid(a,mknf)).",
    "hasAttr_ext(oid(i,mknf), rid(r,mknf), oid(i,mknf)).",
    "allAttr_ext(cid(a,mknf), rid(r,mknf), cid(c,mknf)).",
    "necessCond_ext(cid(a,mknf), vid((cid(b,mknf) ; cid(c,mknf)))).",
    "necessCond_ext(cid(a,mknf), vid(not(cid(b,mknf)))).",
    "necessCond_ext(oid(i,mknf), vid(not(cid(c,mknf)))).",
]


def state(kb):
    goals = "a(X)", "b(X)", "c(X)", "p(X)", "r(X,Y)", "c(i)", "p(j)"
    return {(g, *dict(a).values(), a.truth.value) for g in goals for a in kb.query(g)}


@pytest.mark.parametrize("seed", range(4))
def test_updates_leave_what_a_fresh_load_gives(seed):
    rng, kb, told = random.Random(seed), KnowledgeBase.from_text(BASE), []
    for _ in range(25):
        statement = rng.choice(STATEMENTS)
        if statement in told:
            told.remove(statement)
            kb.retract(statement)
        elif rng.random() < 0.2:
            with kb.assuming(statement):
                state(kb)
        else:
            told.append(statement)
            kb.tell(statement)
        assert state(kb) == state(KnowledgeBase.from_text(BASE + "\n".join(told))), told
