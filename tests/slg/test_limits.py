"""Large terms, long runs, and the limits on time and memory."""

import pytest

from slg import Engine, QueryTimeout, ResourceError

PROGRAM = """
:- table kept/1, nat/1.
:- dynamic f/1.
kept(_).
nat(0).
nat(N) :- nat(M), N is M + 1.
deep(0, _) :- !.
deep(N, f(T)) :- M is N - 1, deep(M, T).
grow(L) :- grow([x|L]).
loop(0, _) :- !.
loop(N, Step) :- call(Step, N), M is N - 1, loop(M, Step).
on_heap(N) :- T = g(N, [N, N]), arg(1, T, _).
in_clauses(N) :- assertz((f(g(N)) :- N > 0)), retract((f(_) :- _)).
in_atoms(N) :- atom_concat(some_long_prefix_, N, _).
in_tables(N) :- kept(g(N)), abolish_all_tables.
"""


@pytest.fixture
def small():
    engine = Engine(memory_limit=12 * 2**20)
    engine.consult_text(PROGRAM)
    return engine


@pytest.mark.parametrize("step", ["on_heap", "in_clauses", "in_atoms", "in_tables"])
def test_loops_run_in_flat_memory(small, step):
    assert small.truth(f"loop(400000, {step})")


@pytest.mark.parametrize("goal", ["grow([])", "nat(_)"])
def test_the_memory_limit_leaves_the_engine_usable(small, goal):
    with pytest.raises(ResourceError):
        small.truth(goal)
    assert small.once("X is 1 + 1")["X"] == 2


@pytest.mark.parametrize("goal", ["repeat, fail", "catch((repeat, fail), _, true)", "nat(_)"])
def test_a_timeout_leaves_no_unfinished_table(goal):
    engine = Engine()
    engine.consult_text(PROGRAM)
    with pytest.raises(QueryTimeout):
        engine.truth(goal, timeout=0.02)
    assert engine.statistics()["tables"] == 0


@pytest.mark.parametrize("make", ["deep(1000000, _T)", "numlist(1, 1000000, _T)"])
def test_large_terms(make):
    engine = Engine()
    engine.consult_text(PROGRAM)
    assert engine.truth(f"{make}, copy_term(_T, _U), _T = _U, kept(_T), assertz(f(_T)), f(_U)")


def test_ten_million_items():
    engine = Engine()
    engine.consult_text(PROGRAM)
    goal = """length(_T, 10000000), maplist(=(a), _T), copy_term(_T, _U), _T = _U, kept(_T),
              term_to_atom(_T, _A), term_to_atom(_V, _A), _V == _T"""
    assert engine.truth(goal)


def test_cyclic_terms_end():
    engine = Engine()
    assert engine.truth("_X = f(_X), _Y = f(_Y), _X = _Y, _X == _Y, \\+ acyclic_term(_X)")
    assert engine.truth("_X = f(_X), catch((assertz(p(_X)), fail), error(_, _), true)")


@pytest.mark.parametrize("first", ["even(0)", "even(40001)", "garbage_collect"])
def test_many_unfinished_tables_are_not_mistaken_for_finished_ones(first):
    engine = Engine()
    engine.consult_text("""
        :- table even/1.
        :- dynamic stuck/0, cleaned/0.
        stuck.
        even(N) :- N < 50000, M is N + 1, tnot(even(M)).
        even(50000) :- ( stuck -> interrupt ; true ).
    """)

    def interrupt():
        raise KeyboardInterrupt

    engine.register("interrupt", 0, interrupt)
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            engine.truth("call_cleanup(even(0), assertz(cleaned))")
    assert engine.truth("retract(cleaned), retract(cleaned), retract(stuck)")
    assert bool(engine.truth(first)) == (first != "even(40001)")
    assert engine.truth("even(0), even(2), \\+ even(49999)")
    assert engine.statistics()["tables"] == 50001


def test_finished_tables_do_not_keep_memory_full(small):
    failures = 0
    for start in range(30):
        try:
            small.truth("forall(between(1, 10000, _N), kept(g(S, _N)))", {"S": start})
        except ResourceError:
            failures += 1
    assert 0 < failures < 10


def test_a_store_full_of_facts_can_be_emptied(small):
    for _ in range(3):
        with pytest.raises(ResourceError):
            small.truth("between(1, inf, N), atom_concat(a, N, A), assertz(f(g(N, A))), fail")
        assert small.truth("f(_)")
        assert small.truth("retractall(f(_))")
        assert small.truth("garbage_collect, numlist(1, 50000, _L), kept(_L), abolish_all_tables")


def test_a_clause_may_leave_many_choice_points_and_use_many_registers():
    engine = Engine()
    waiting = engine.query("member(X, [1, 2]), (X == 2 -> wide(_) ; true)")
    next(waiting)
    engine.consult_text(f"wide([{'f(_), ' * 50000} a]) :- {'(true ; true), ' * 50000} true.")
    assert next(waiting)["X"] == 2
