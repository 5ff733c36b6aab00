"""Interrupts inside long passes over the heap."""

import contextlib

import pytest

from slg import Engine

PROGRAM = """
:- dynamic entered/0, seen/1.
keep(_).
litter(N) :- length(L, N), keep(L).
wide(N, Term) :- litter(9), functor(Term, f, N).
cells(0, []) :- !.
cells(N, [f(N)|T]) :- M is N - 1, cells(M, T).

% The handler's term lies beyond the first poll of the slide, and is changed after the setup.
guarded :-
    wide(300000, Below), litter(9), Term = t(_, g(1.5, [a])), Term = t(Free, _),
    setup_call_cleanup(assertz(entered), collecting(Free), assertz(seen(Term))), keep(Below).
collecting(Free) :- not(not(( wide(300000, Free), garbage_collect, keep(Free) ))).

collect_for_ever :- repeat, litter(9), garbage_collect, keep(x), fail.
"""
NEVER = 10**15


@pytest.fixture
def engine():
    engine = Engine()
    engine.consult_text(PROGRAM)
    return engine


def polls(engine, goal):
    engine._runtime.inject("interrupt", NEVER)
    assert engine.truth(goal)
    return NEVER - engine._runtime.inject("interrupt", 0)


def test_a_cleanup_handler_gets_its_term_whole(engine):
    polls(engine, "guarded")  # Which loads the libraries.
    handled = 0
    for point in range(1, polls(engine, "guarded")):
        engine.once("retractall(entered), retractall(seen(_))")
        engine._runtime.inject("interrupt", point)
        with contextlib.suppress(KeyboardInterrupt):
            engine.once("guarded")
            # A sweep polls for each block of the store, so the last few points may not come.
            assert engine._runtime.inject("interrupt", 0), point
            break
        if engine.truth("entered"):
            handled += 1
            assert engine.truth("seen(t(_Free, _G)), var(_Free), _G == g(1.5, [a])"), point
    assert handled > 140


@pytest.mark.parametrize("offset", range(1, 5))
def test_marking_polls_however_the_cells_are_aligned(engine, offset):
    goal = f"functor(_Pad, f, {offset}), cells(100000, _L), keep(_Pad), {{}}, keep(_L)"
    with_one, with_two = (
        polls(engine, goal.format(", ".join(["garbage_collect, keep(x)"] * n))) for n in (1, 2)
    )
    assert with_two - with_one > 50


def test_storing_polls_at_whatever_depth_a_term_starts():
    def polls_to_store(term):
        engine = Engine()  # A used one also polls while it sweeps.
        engine.consult_text("sum(0, x) :- !. sum(N, T + 1) :- M is N - 1, sum(M, T).")
        return polls(engine, f"sum(100000, _T), assertz(seen({term}))")

    assert abs(polls_to_store("_T") - polls_to_store("g(_T)")) < 12


def test_a_query_that_catches_its_time_limit_keeps_its_terms(engine):
    goal = """litter(9), cells(200000, _L),
        forall(between(1, 40, _I), (
            _Limit is _I / 2000,
            catch(call_with_time_limit(_Limit, collect_for_ever), time_limit_exceeded, true)
        )),
        aggregate_all(sum(_N), member(f(_N), _L), Sum)"""
    assert engine.once(goal)["Sum"] == 200000 * 200001 // 2
