import pytest

from slg import Compound, Engine, Error, Truth

GRAPH = "e(a,b,1). e(b,c,1). e(a,c,5). e(c,a,1).\n"
PATHS = "p(X,Y,C) :- e(X,Y,C).\np(X,Y,C) :- p(X,Z,A), e(Z,Y,B), C is A + B.\n"
LOOP = ":- table p/0, q/0.\np :- tnot(q).\nq :- tnot(p).\n"


def engine_with(text):
    engine = Engine()
    engine.consult_text(text)
    return engine


def rows(engine, goal):
    return sorted(tuple(dict(answer).values()) for answer in engine.query(goal))


@pytest.mark.parametrize("mode", ["min", "lattice(least/3)", "po('<'/2)"])
def test_answer_subsumption_finds_shortest_paths(mode):
    helpers = "least(A,B,C) :- C is min(A,B).\n"
    engine = engine_with(f":- table p(_,_,{mode}).\n{GRAPH}{PATHS}{helpers}")
    assert rows(engine, "p(a,Y,C)") == [("a", 3), ("b", 1), ("c", 2)]
    assert engine.truth("p(a,c,5)") is Truth.FALSE


def test_a_partial_order_keeps_incomparable_answers():
    engine = engine_with(
        ":- table s(po(covers/2)).\ncovers(A,B) :- subset(B,A).\ns([a]). s([b]). s([a,c]). s([c])."
    )
    assert rows(engine, "s(X)") == [(["a", "c"],), (["b"],)]


def test_a_subsumptive_call_ends_where_variants_would_not():
    engine = engine_with(":- table p/1 as subsumptive.\np(a).\np(X) :- p(f(X)).")
    assert rows(engine, "p(X)") == [("a",)]


def test_depth_limits():
    engine = engine_with(
        ":- table n/1 as answer_depth(2), p/1 as subgoal_depth(2).\n"
        "n(0).\nn(s(X)) :- n(X).\np(X) :- p(f(X))."
    )
    truths = [answer.truth.value for answer in engine.query("n(X)")]
    assert truths == ["true", "true", "true", "undefined"]
    assert engine.truth("p(a)") is Truth.UNDEFINED


def test_residual_program_and_delays():
    engine = engine_with(LOOP)
    assert engine.once("call_delays(p, D)")["D"] == "p"
    assert rows(engine, "get_residual(p, L)") == [([Compound("tnot", ("q",))],)]
    assert rows(engine, "call_tv(p, T)") == [("undefined",)]


def test_not_exists():
    engine = engine_with(LOOP + "r(1) :- p.\nt(2).")
    goals = ["not_exists(r(_))", "not_exists(t(_))", "not_exists(t(1))"]
    assert [engine.truth(goal).value for goal in goals] == ["undefined", "false", "true"]


@pytest.mark.parametrize(
    "goal",
    [
        "abolish_all_tables",
        "abolish_table_pred(p/1)",
        "abolish_table_subgoals(p(_))",
        "abolish_module_tables(user)",
    ],
)
@pytest.mark.parametrize("declaration", ["p/1", "p(max)"])
def test_abolishing(goal, declaration):
    engine = engine_with(f":- table {declaration}.\n:- dynamic f/1.\np(X) :- f(X).")
    assert rows(engine, "p(X)") == []
    assert engine.truth("assertz(f(1))")
    assert rows(engine, "p(X)") == []
    assert engine.truth(goal)
    assert rows(engine, "p(X)") == [(1,)]


@pytest.mark.parametrize(
    "body",
    [
        "p(X), !",
        "findall(Y, p(Y), X)",
        "\\+ p(_), X = 1",
        "aggregate_all(count, p(_), X)",
        "aggregate_all(max(Y), p(Y), X)",
        "call_nth(p(_), X), X < 3",
        "offset(1, p(X))",
        "distinct(p(X))",
        "( p(X) *-> true ; X = no )",
    ],
)
def test_pruning_an_incomplete_table_is_an_error(body):
    engine = engine_with(f":- table p/1.\np(X) :- {body}.\np(2).")
    with pytest.raises(Error, match=r"incomplete"):
        engine.truth("p(X)")


def test_floundering_and_unknown_options_are_errors():
    with pytest.raises(Error, match=r"flounder|unbound|ground"):
        engine_with(":- table p/1.\np(1).").truth("tnot(p(_))")
    with pytest.raises(Error, match="sideways"):
        engine_with(":- table p/1 as sideways.")


def test_incremental_aggregates_in_the_spelling_of_xsb():
    engine = engine_with(
        ":- table p(min) as incremental.\n:- dynamic f/1 as incremental.\np(X) :- f(X)."
    )
    for update, least in (
        ("incr_assert(f(2))", 2),
        ("incr_assert(f(1))", 1),
        ("incr_retract(f(1))", 2),
    ):
        assert engine.truth(update)
        assert rows(engine, "p(X)") == [(least,)]


@pytest.mark.parametrize("flag_first", [True, False])
def test_depth_flags(flag_first):
    parts = [":- set_prolog_flag(max_table_answer_depth, 1).\n", ":- table n/1.\n"]
    engine = engine_with("".join(parts[:: 1 if flag_first else -1]) + "n(0).\nn(s(X)) :- n(X).")
    with pytest.raises(Error, match="answer_depth"):
        engine.truth("n(_)")
    assert engine.truth("set_prolog_flag(max_table_answer_depth_action, abstract)")
    assert [answer.truth.value for answer in engine.query("n(X)")] == ["true", "true", "undefined"]


def test_size_flags_count_compounds():
    engine = engine_with(
        ":- set_prolog_flag(max_table_answer_size, 2).\n"
        ":- set_prolog_flag(max_table_answer_size_action, bounded_rationality).\n"
        ":- table p/1.\np(f(g(a))).\np(f(g(a), g(b)))."
    )
    assert [answer.truth.value for answer in engine.query("p(X)")] == ["true", "undefined"]
    assert engine.truth("p(_X), _X = f(g(a), anything)") is Truth.UNDEFINED


@pytest.mark.parametrize(
    "declaration",
    [
        "auto_table",
        "use_variant_tabling p/2",
        "use_subsumptive_tabling p/2",
        "table p/2 as private",
    ],
)
def test_other_spellings(declaration):
    rules = "p(X,Y) :- q(X,Z), e(Z,Y,_).\np(X,Y) :- e(X,Y,_).\nq(X,Y) :- p(X,Y).\n"
    engine = engine_with(f":- {declaration}.\n{GRAPH}{rules}")
    assert rows(engine, "p(a,Y)") == [("a",), ("b",), ("c",)]
    assert not engine.truth("predicate_property(e(_,_,_), tabled)")


@pytest.mark.parametrize(
    "declaration", ["dynamic([f/1], [incremental(true)])", "use_incremental_dynamic f/1"]
)
def test_other_spellings_of_incremental(declaration):
    engine = engine_with(f":- {declaration}.\n:- use_incremental_tabling p/1.\np(X) :- f(X).")
    assert rows(engine, "\\+ p(_), assertz(f(1)), incr_table_update, p(X)") == [(1,)]


def test_looking_into_tables():
    engine = engine_with(LOOP + ":- table r/2.\nr(1, a).\nr(2, b) :- p.")
    goal = "call_residual_program(r(2, _), _P), format(atom(T), '~q', [_P])"
    assert engine.once(goal)["T"] == "[(r(2,b):-p),(p:-tnot(q)),(q:-tnot(p))]"
    goal = "get_calls(r(_, _), _T, _R), get_returns(_T, _R), _R =.. L"
    assert rows(engine, goal) == [(["ret", "b"],)]


def test_a_table_completes_on_its_own_while_its_caller_has_answers_to_pass_on():
    engine = Engine()
    engine.consult_text("""
        :- table n/1, next/2.
        next(X, Y) :- Y is X + 1.
        n(X) :- between(1, 50, X).
        n(Y) :- n(X), X > 50, n(Y).
        n(Y) :- n(X), X < 300, member(D, [0, 50]), W is X + D, findall(Z, next(W, Z), [Y]).
    """)
    assert sorted(answer["X"] for answer in engine.query("n(X)")) == list(range(1, 351))
