"""The language's decisions, a row each."""

import pytest

from kb.model.terms import term_text
from mknf import Error, KnowledgeBase, SourceError

ZOO = """
isa_ext(cid(cat,mknf), cid(animal,mknf)). isa_ext(oid(tom,mknf), cid(cat,mknf)).
hasAttr_ext(oid(tom,mknf), rid(member,mknf), oid(club,mknf)).
"""
LOOP = "u :- dlnot(u). "
GRAMMAR = "s --> [hi], who. who --> [X], {known(f(X))}. f(bob). e --> e, [+], [x]. e --> [x]."


def shown(kb, goal):
    """Return the values of X, with the truth value where that is not true."""
    return sorted(
        (term_text(a["X"]) if "X" in a.bindings else "yes")
        + ("" if a.truth else f" {a.truth.value}")
        for a in kb.query(goal)
    )


@pytest.mark.parametrize(
    ("text", "goal", "expected"),
    [
        (LOOP, "u", ["yes undefined"]),
        ("r(X,Y) :- r(X,Z), e(Z,Y). r(X,Y) :- e(X,Y). e(a,b). e(b,a).", "r(a,X)", ["a", "b"]),
        ("p(X) :- not q(X), X > 1, n(X). n(1). n(2). n(3). q(3).", "p(X)", ["2"]),
        ("p(X) :- dlnot(q(X)). q(a). n(b).", "p(X)", ["b"]),
        ("p(X) :- n(X), dlnot(e(X,_)). n(a). n(b). e(a,b).", "p(X)", ["b"]),
        (
            "p :- dlnot(a(X)), known(a(X)). a(X) :- n(X), dlnot(p). n(1). n(2).",
            "a(X)",
            ["1 undefined", "2 undefined"],
        ),
        ("p :- dlnot(a(X)), known(a(X)). a(1).", "p", []),
        ("neg(f(X)) :- k(X). k(a).", "neg(f(X))", ["a"]),
        ("a(j). neg(a(j)). p :- dlnot(a(j)).", "p", ["yes inconsistent"]),
        # What sees the ontology
        (ZOO + "p(X) :- animal(X).", "p(X)", []),
        (ZOO + "p(X) :- known(cat(X)), not animal(X).", "p(X)", []),
        (ZOO + "p(X) :- known(cat(X)), \\+ animal(X).", "p(X)", ["tom"]),
        (ZOO, "?- animal(X).", ["tom"]),
        (ZOO, "mknf:cat(X)", ["tom"]),
        (ZOO, "call(animal, X)", ["tom"]),
        (ZOO, "G = animal(X), G", ["tom"]),
        (ZOO, "G = (cat(X), findall(Y, animal(Y), [X]), !), call(G)", ["tom"]),
        (ZOO, "include(animal, [tom, club], X)", ["[tom]"]),
        (ZOO, "include([A]>>animal(A), [tom, club], X)", ["[tom]"]),
        (ZOO, "aggregate(count, A^animal(A), X)", ["1"]),
        (ZOO, "order_by([asc(X)], animal(X))", ["tom"]),
        (ZOO + "p(X) :- include(animal, [tom], X).", "p(X)", ["[]"]),
        # Names of Prolog's
        (ZOO, "member(tom, X)", ["club"]),
        (ZOO + "p(X) :- member(X, [a]).", "p(X)", ["a"]),
        ("name(a,b). p(Y) :- known(name(a,Y)).", "p(X)", ["b"]),
        ("write(a).", "findall(A, write(A), X)", ["[a]"]),
        ("limit(a, top). time(noon). p(X) :- limit(X, top), time(noon), !.", "p(X)", ["a"]),
        ("append(x,y,z).", "atomic_list_concat([a,b], X), append(x,_,_)", ["ab"]),
        # Tests wait for their variables in a rule, and keep their place in plain Prolog
        ("p(X) :- atom(X), \\+ q(X), known(n(X)). n(a). n(b). n(1). q(b).", "p(X)", ["a"]),
        ("p(X) :- \\+ q(X), n(X). n(a). q(b).", "p(X)", []),
        # Helpers
        ("f(X) :- known(n(X)), !. n(a). n(b).", "f(X)", ["a"]),
        ("len([],0). len([_|T],N) :- len(T,M), N is M+1.", "len([a,b],X)", ["2"]),
        ("c(N) :- findall(X, known(n(X)), L), length(L, N). n(a). n(b).", "c(X)", ["2"]),
        ("first(X) :- dlnot(q(X)), r(X), !. q(a). r(a). r(b).", "first(X)", ["b"]),
        ("u :- undefined. v :- not u.", "v", ["yes undefined"]),
        ("n(1).", "assertz(new(2)), new(X)", ["2"]),
        ("n(1).", "maplist(assertz, [n(2)]), n(X)", ["1", "2"]),
        (GRAMMAR, "phrase(s, [hi, X])", ["bob"]),
        (GRAMMAR, "phrase(e, [x, +, X])", ["x"]),
        (GRAMMAR, "phrase(([oh], s), X)", ["[oh,hi,bob]"]),
        (":- module(m, [p/1]). :- ensure_loaded(library(lists)). p(1).", "p(X)", ["1"]),
        (":- op(0, xfy, ->). a(x). neg(b(x)).", "neg(b(X))", ["x"]),
    ],
)
def test_answers(text, goal, expected):
    assert shown(KnowledgeBase.from_text(text), goal) == expected


@pytest.mark.parametrize(
    ("text", "goal", "message"),
    [
        ("n(a).\np(X) :- n(X), X + 1 > 1.", "p(X)", r"<text>:2.*expected a number, found a"),
        (LOOP + "p :- u, !.", "p", "cannot go on from u, which is undefined"),
        (LOOP + "p(L) :- findall(x, u, L).", "p(L)", "cannot go on from u"),
        ("p :- \\+ p.", "p", r"write the negation as dlnot"),
        (ZOO, "anmal(X)", "did you mean animal/1"),
        (ZOO, "G = nope(1), G", "unknown predicate nope/1"),
    ],
)
def test_errors(text, goal, message):
    with pytest.raises(Error, match=message):
        KnowledgeBase.from_text(text).query(goal)


def test_a_side_effect_happens_at_each_call():
    kb = KnowledgeBase.from_text("n(1). note(X) :- assertz(seen(X)).")
    for _ in range(2):
        assert shown(kb, "n(X), note(X)") == ["1"]
    assert shown(kb, "findall(A, seen(A), X)") == ["[1,1]"]


def test_facts_keep_their_places_around_a_cut():
    kb = KnowledgeBase.from_text("p(a). p(X) :- X = b, !. p(c).")
    with kb.assuming(""):
        kb.retract("p(a).")
        assert shown(kb, "p(X)") == ["b"]
    assert shown(kb, "p(X)") == ["a", "b"]


def test_tell_takes_what_a_file_does_and_an_assumption_leaves_none_of_it():
    kb = KnowledgeBase.from_text("n(1). n(2). n(3).")
    with kb.assuming(":- op(700, xfx, likes). :- dynamic z/1. bob likes ann. s --> [x]."):
        assert shown(kb, "X likes _, not z(X), phrase(s, [x])") == ["bob"]
        kb.add_facts("n", [(4,), (2,)])
        kb.retract("n(1).")
        kb.truth("retract(n(2)), assertz(n(5))")
        assert shown(kb, "findall(A, n(A), X)") == ["[3,4,5]"]
    assert shown(kb, "findall(A, n(A), X)") == ["[1,2,3]"]
    for goal in "X likes _", "likes(X, _)", "z(X)":
        with pytest.raises(Error):
            kb.query(goal)


def test_what_cannot_be_told_or_retracted():
    kb = KnowledgeBase.from_text("n(1).")
    with pytest.raises(SourceError, match="the directive failed"):
        kb.tell("n(2). :- n(3).")
    with pytest.raises(SourceError, match="directive cannot be retracted"):
        kb.retract("n(1). :- dynamic n/1.")
    with pytest.raises(Error, match="no variable Y"):
        kb.query("n(X)", {"Y": 1})
    assert shown(kb, "n(X)") == ["1"]


def test_a_pattern_retracts_the_facts_that_it_matches():
    kb = KnowledgeBase.from_text("e(a,a). e(a,b). e(b,b). e(c,a).")
    kb.retract("e(X,X). e(c,_).")
    assert shown(kb, "e(X,_)") == ["a"]


@pytest.mark.parametrize(
    "alternative", ["X = c{i}", "r(X, {i})", "X = c{i} -> true", "X = c{i} -> known(q(X))"]
)
def test_any_number_of_alternatives_may_stand_side_by_side(alternative):
    body = " ; ".join(alternative.format(i=i) for i in range(160))
    kb = KnowledgeBase.from_text(f"q(c159). q(d). r(c159, 159). p(X) :- q(X), ({body}).")
    assert [answer["X"] for answer in kb.query("p(X)")] == ["c159"]
