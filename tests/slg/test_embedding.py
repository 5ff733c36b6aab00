"""An engine inside a Python program: faults at any point, threads, fork, values and safe mode."""

import gc
import os
import subprocess
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from slg import Compound, Engine, Error, PrologError, QueryTimeout, ResourceError, Var

PROGRAM = """
:- dynamic move/2 as incremental.
:- dynamic held/0.
:- table win/1, path/2, cost(_, min), below/2 as subsumptive, grid/2.
win(X) :- move(X, Y), tnot(win(Y)).
path(X, Y) :- move(X, Y).
path(X, Y) :- path(X, Z), path(Z, Y).
cost(0, 0).
cost(Y, N) :- cost(X, M), move(X, Y), N is M + 1.
below(f(X), g(Y, _)) :- path(X, Y), X < Y.
:- forall(( between(0, 13, X), Y is (X * X + 1) mod 16 ), assertz(move(X, Y))).
move(2, 3). move(3, 2). move(10, 11). move(11, 15).
grid(0, 0).
grid(X, Y) :- grid(A, B), member(X-Y, [A-C, C-B]), C is (A + B + 1) mod 9.
text(T) :- with_output_to(atom(T), forall(member(X, [1, 'A', f("b")]), format('~q;', [X]))).
guarded :- setup_call_cleanup(assertz(held), findall(X, path(0, X), _), retract(held)).
"""
GOALS = [
    "win(X)",
    "path(0, X)",
    "cost(X, N)",
    "below(X, Y), below(f(2), Z)",
    "setof(_X-_Y, path(_X, _Y), _L), length(_L, N)",
    "text(T)",
    "dif(X, 2), move(X, _Y), Z is 3 ** (50 + _Y)",
    "guarded",
    "aggregate_all(count, grid(_, _), N)",
]


def loaded():
    engine = Engine()
    engine.consult_text(PROGRAM)
    return engine


def answers(engine, goal):
    return sorted(map(repr, engine.query(goal)))


def faults(engine, fault, action, spread=25):
    """Run `action` with the fault at ever later points, at first all, until it gets through."""
    error = KeyboardInterrupt if fault == "interrupt" else Error
    point = 1
    while True:
        engine._runtime.inject(fault, point)
        try:
            action()
        except error as raised:
            assert fault == "interrupt" or "memory" in str(raised)
        finally:
            left = engine._runtime.inject(fault, 0)
        if left:
            assert point > 1
            return
        yield point
        point += 1 + point // spread


@pytest.mark.parametrize("fault", ["interrupt", "allocation"])
@pytest.mark.parametrize("goal", GOALS)
def test_a_fault_at_any_point_leaves_the_answers_right(goal, fault):
    fresh, engine = loaded(), loaded()
    expected = answers(fresh, goal)
    answers(engine, goal)
    engine.once("abolish_all_tables")
    for point in faults(engine, fault, lambda: answers(engine, goal)):
        assert answers(engine, goal) == expected, point
        if fault == "interrupt":
            assert not engine.truth("held"), point
        engine.once("abolish_all_tables")


@pytest.mark.parametrize("fault", ["interrupt", "allocation"])
def test_a_fault_while_libraries_load_leaves_them_whole(fault):
    goal = "text(T), list_to_assoc([a-1], _A), get_assoc(a, _A, V), aggregate_all(count, win(_), N)"
    expected = answers(loaded(), goal)
    point, left = 1, 0
    while not left:
        engine = loaded()
        engine._runtime.inject(fault, point)
        with pytest.raises((KeyboardInterrupt, Error, StopIteration)):
            answers(engine, goal)
            raise StopIteration
        left = engine._runtime.inject(fault, 0)
        assert answers(engine, goal) == expected, point
        point += 1 + point // 5
    assert point > 100


@pytest.mark.parametrize("result", [[5], [(1, 2)], (5,), "a", None, True])
def test_a_function_that_gives_no_rows_is_an_error(result):
    engine = Engine()
    engine.register("f", 1, lambda: result)
    with pytest.raises(Error, match="must yield tuples of length 1"):
        engine.truth("f(_)")


def test_a_function_may_be_a_test_and_cannot_end_the_answers():
    engine = Engine()
    engine.register("odd", 1, lambda n: n % 2 == 1 if n < 4 else next(iter(())), inputs=1)
    assert [answer["X"] for answer in engine.query("between(0, 3, X), odd(X)")] == [1, 3]
    with pytest.raises(RuntimeError):
        engine.truth("odd(5)")


def test_a_timeout_stops_a_python_function():
    def spin():
        while True:
            yield from ()

    engine = Engine()
    engine.register("spin", 0, spin)
    with pytest.raises(QueryTimeout):
        engine.truth("spin", timeout=0.01)
    assert engine.truth("true")


def test_a_debugger_works_after_a_timeout():
    program = """if True:
        import contextlib, itertools, sys, slg
        engine = slg.Engine()
        engine.register("spin", 0, lambda: any(False for _ in itertools.count()))
        with contextlib.suppress(slg.QueryTimeout):
            engine.truth("spin", timeout=0.01)
        sys.settrace(lambda *event: None)
        print(engine.truth("true"))
    """
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=60)
    assert run.stdout.strip() == b"Truth.TRUE"


@pytest.mark.parametrize(
    "goal",
    [
        "setup_call_cleanup((repeat, fail), true, true)",
        "repeat, setup_call_cleanup(fail, true, true)",
        "repeat, catch(setup_call_cleanup(throw(x), true, true), x, fail)",
        "setup_call_cleanup(true, (repeat, fail), (repeat, fail))",
        "repeat, setup_call_cleanup(true, true, true), fail",
    ],
)
def test_handlers_do_not_hold_off_a_timeout(goal):
    with pytest.raises(QueryTimeout):
        Engine().truth(goal, timeout=0.01)


def test_many_threads_share_an_engine():
    engine = loaded()
    expected = [answers(loaded(), goal) for goal in GOALS[:6]]

    def ask(goal):
        engine.once("abolish_all_tables")
        return answers(engine, goal)

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(ask, GOALS[:6] * 20)) == expected * 20


def test_iterators_nest_and_outlive_updates_and_their_engine():
    engine = loaded()
    expected = [answer["X"] for answer in engine.query("path(0, X)")]
    outer = engine.query("path(0, X)")
    found = [next(outer)["X"]]
    next(engine.query("path(X, Y)"))
    engine.once("retractall(move(_, _)), garbage_collect")
    assert not engine.truth("path(0, _)")
    del engine
    gc.collect()
    assert found + [answer["X"] for answer in outer] == expected


def test_open_queries_have_a_limit():
    engine = Engine(memory_limit=2**26)
    with pytest.raises(ResourceError, match="10,000 queries"):
        _ = [engine.query("true") for _ in range(10001)]
    assert engine.truth("true")


def test_close_frees_the_engine():
    engine = loaded()
    runtime = weakref.ref(engine._runtime)
    engine.register("own", 0, lambda: [()] * bool(engine))
    engine.close()
    assert runtime() is None
    with pytest.raises(Error, match="closed"):
        engine.truth("true")


def in_child(action):
    if (child := os.fork()) == 0:
        try:
            os._exit(0 if action() else 1)
        finally:
            os._exit(2)
    return os.waitpid(child, 0)[1] == 0


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_fork():
    idle, busy = loaded(), Engine()
    expected = answers(loaded(), "win(X)")
    entered, finish = threading.Event(), threading.Event()
    busy.register("wait", 0, lambda: [()] * (entered.set() or finish.wait()))
    thread = threading.Thread(target=busy.truth, args=["wait"], kwargs={"timeout": 60})
    thread.start()
    entered.wait()

    def use_both():
        with pytest.raises(Error, match="forked"):
            busy.truth("true")
        idle.register("nap", 0, spin)
        with pytest.raises(QueryTimeout):
            idle.truth("nap", timeout=0.01)
        return answers(idle, "win(X)") == expected

    def spin():
        while True:
            pass

    try:
        assert in_child(use_both)
    finally:
        finish.set()
        thread.join()
    assert busy.truth("wait")


TEXTS = st.text(st.characters(exclude_categories=()))
TERMS = st.recursive(
    TEXTS | st.integers() | st.integers(-(2**200), 2**200) | st.floats(),
    lambda terms: st.lists(terms) | st.builds(Compound, TEXTS, st.lists(terms, min_size=1)),
    max_leaves=8,
).filter(lambda term: "Compound('.'" not in repr(term))
ECHO = Engine()


@settings(max_examples=150, derandomize=True, deadline=None)
@given(TERMS)
def test_values_cross_unchanged(term):
    answer = ECHO.once("assertz(kept(X)), retract(kept(Y))", {"X": term})
    assert repr(answer["Y"]) == repr(term)


def test_deep_values():
    def nested(leaf):
        for _ in range(20000):
            leaf = Compound("f", ([leaf], 1))
        return leaf

    back = Engine().once("Y = X", {"X": nested("a")})["Y"]
    assert back == nested("a") != nested("b")
    assert hash(back) == hash(nested("a"))
    assert repr(back).endswith("], 1))], 1))")


def test_values_without_end_are_refused():
    engine = Engine(memory_limit=2**24)
    cycle = [1, [2]]
    cycle[1].append(Compound("f", (Var("X"), cycle)))
    with pytest.raises(Error, match="contains itself"):
        engine.once("ground(X)", {"X": cycle})
    with pytest.raises(Error, match="cycl"):
        engine.once("X = f(X)")
    with pytest.raises(ResourceError):
        engine.once("numlist(1, 50, _L), foldl([_, _A, f(_A, _A)]>>true, _L, a, X)")


@pytest.mark.parametrize(
    "goal",
    [
        "open(Secret, read, _)",
        "open(New, write, _)",
        "open(Rules, append, _)",
        "tell(New)",
        "delete_file(Secret)",
        "see(Secret)",
        "consult(Secret)",
        "use_module(Secret)",
        "consult(New)",
        "read_file_to_terms(Secret, _, [])",
        "for_each_term(Secret, [_, _, _]>>true)",
        "use_module(library('../core'))",
        "'$python'(os:getcwd, [], _)",
        "'$python'('slg.source':read_text, [], _)",
        "'$python'('slg.__main__':main, [], _)",
        "'$barrier'(_)",
        "'$open_bag'(_, _)",
        "'$swap_delays'(_, junk)",
    ],
)
def test_safe_mode_refuses(goal, tmp_path):
    paths = {name: tmp_path / f"{name}.P" for name in ("Secret", "New", "Rules")}
    paths["Secret"].write_text("secret(1).\n")
    paths["Rules"].write_text("total(N) :- sum_list([1, 2], S), format(atom(N), '~2f', [S]).\n")
    engine = Engine(safe=True)
    engine.consult(paths["Rules"])
    values = {name: str(path) for name, path in paths.items()}
    with pytest.raises(PrologError):
        engine.once(goal, values)
    assert not paths["New"].exists()
    assert not engine.truth(
        "exists_file(Secret) ; getenv('PATH', _) ; current_predicate(secret/1)", values
    )
    assert engine.once("total(N)")["N"] == "3.00"


@pytest.mark.parametrize("goal", ["ensure_loaded(File)", "use_module(library(pairs))"])
def test_a_load_that_is_interrupted_again_and_again_leaves_each_clause_once(tmp_path, goal):
    path = tmp_path / "parts.P"
    path.write_text("".join(f"p{i}(X) :- X = 1.\n" for i in range(8)))
    check = "forall(between(0, 7, _I), (atom_concat(p, _I, _P), findall(x, call(_P, _), [x])))"
    if "pairs" in goal:
        check = "findall(x, (pairs_keys([a-1], _K), pairs_values([a-1], _V)), [x])"

    def is_interrupted(engine, point):
        try:
            engine._runtime.inject("interrupt", point)
            engine.once(goal, {"File": str(path)})
        except KeyboardInterrupt:
            return True
        finally:
            engine._runtime.inject("interrupt", 0)
        return False

    def warm():
        engine = Engine()
        for _ in "12":
            engine.consult_text("other :- forall(fail, true).")
        return engine

    last = next(point for point in range(20, 10_000, 20) if not is_interrupted(warm(), point))
    for second in range(1, 120):
        engine = warm()
        assert is_interrupted(engine, last - 40)
        is_interrupted(engine, second)
        assert not is_interrupted(engine, 0)
        assert engine.truth(check), second


# A goal that changes a setting, and one that holds of both its old value and its new.
SETTINGS = {
    "flag(count, _, 100)": "flag(count, N, N), N =:= 100",
    "set_prolog_flag(unknown, fail)": "current_prolog_flag(unknown, fail)",
    "char_conversion(a, b)": "current_char_conversion(a, b)",
    "table(p/1 as answer_depth(3))": "p(f(f(f(f(f(_))))))",
}


@pytest.mark.parametrize("goal", SETTINGS)
def test_an_interrupt_never_resets_a_setting(goal):
    engine = Engine()
    engine.consult_text(":- table p/1. p(f(f(f(f(f(a))))))." if "table" in goal else "")
    engine.once(goal)
    expected = answers(engine, SETTINGS[goal])
    for point in faults(engine, "interrupt", lambda: engine.once(goal), spread=1000):
        engine.once("abolish_all_tables")
        assert answers(engine, SETTINGS[goal]) == expected != [], point


def test_an_interrupted_reload_is_made_good_by_the_next(tmp_path):
    declarations = ":- multifile m/1, d/1. :- dynamic d/1. :- table t/1.\n"
    first, second = tmp_path / "first.P", tmp_path / "second.P"
    first.write_text(declarations + "m(1). d(1). t(X) :- m(X).")
    second.write_text(declarations + "m(2). m(3) :- true. d(2). d(3). d(3). own(1). own(2).")
    engine = Engine()
    for path in first, second:
        engine.consult(path)
    goal = "member(_P, [m, d, t, own]), findall(_X, call(_P, _X), _L), msort(_L, L)"
    expected = answers(engine, goal)
    for point in faults(engine, "interrupt", lambda: engine.consult(second), spread=1000):
        engine.consult(second)
        assert answers(engine, goal) == expected, point
