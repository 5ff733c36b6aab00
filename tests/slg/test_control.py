"""Inspection, waking and exceptions, also across tables; and terms and numbers at random."""

import random

import pytest

from slg import Engine, PrologError, SourceError
from tests.slg.test_dialects import engine_with, written


def test_the_textbook_meta_interpreter():
    engine = engine_with("""
        prove(true) :- !.
        prove((A, B)) :- !, prove(A), prove(B).
        prove(G) :- predicate_property(G, built_in), !, call(G).
        prove(G) :- clause(G, Body), prove(Body).
        pets(L) :- setof(P, member(P, [dog, cat]), L), last(L, dog).
        :- current_predicate(member/2) -> true ; dynamic(member/2).
    """)
    assert engine.once("prove(pets(L))")["L"] == ["cat", "dog"]
    assert written(engine, "_N", "current_predicate(_N/1)") == "[prove,pets]"


def test_a_module_inspects_what_it_would_call():
    engine = engine_with("owns(ida, boat).")
    engine.consult_text(
        ":- module(m, [t/3]).\n"
        "t(N, X, B) :- current_predicate(owns/2), current_predicate(owns/N),\n"
        "    clause(owns(X, _), B).",
        "m",
    )
    assert dict(engine.once("t(N, X, B)")) == {"N": 2, "X": "ida", "B": "true"}
    assert not engine.truth("current_predicate(store:owns/2) ; clause(store:owns(_, _), _)")


def test_a_residual_clause_shares_its_variables():
    engine = engine_with("""
        :- table outer/2, inner/2.
        outer(X, f(Y)) :- inner(Y, X), inner(Y, 1).
        inner(_, _) :- undefined.
    """)
    found = written(engine, "_X-_Y-_B", "outer(_, _), get_residual(outer(_X, _Y), _B)")
    assert found == "[A-f(B)-[inner(B,A),inner(B,1)]]"
    assert written(engine, "_X-_D", "call_delays(inner(_X, _X), _D)") == "[A-inner(A,A)]"


def test_a_list_is_a_goal_and_a_quoted_comma_an_operator(tmp_path):
    (tmp_path / "f.P").write_text("pair((a ',' b)).")
    assert Engine().once("true, [F], pair((X, _))", {"F": str(tmp_path / "f")})["X"] == "a"


def test_an_error_of_decoding_can_be_caught(tmp_path):
    path = tmp_path / "f.P"
    path.write_bytes("p('ééé').\n".encode() + b"\xff")
    engine, given = Engine(), {"F": str(path)}
    assert engine.truth("catch((open(F, read, _), fail), error(decoding_error(_), _), true)", given)
    with pytest.raises(SourceError, match=r"f\.P:2:1: this is not valid UTF-8"):
        engine.consult_text(f":- consult('{path}').")


@pytest.mark.parametrize("seed", range(4))
def test_what_writeq_writes_reads_back(seed):
    chance = random.Random(seed)
    engine = Engine()
    names = ["-", "+", "\\+", ",", "=", "mode", "table", ":-", "{}", "mod", "|"]
    for kind in "fx", "fy", "xfx", "xfy", "yfx", "xf", "yf":
        for name in f"{kind}_op", "#" + "".join({"f": "*", "x": "<", "y": ">"}[c] for c in kind):
            engine.once("op(P, K, N)", {"P": chance.choice([200, 500]), "K": kind, "N": name})
            names.append(name)

    def term(depth):
        if not depth or chance.random() < 0.2:
            return chance.choice(["a", "1", "-1", "-0.5", "[]", f"('{name_text()}')"])
        return f"'{name_text()}'({','.join(term(depth - 1) for _ in range(chance.randint(1, 2)))})"

    def name_text():
        return chance.choice(names).replace("\\", "\\\\")

    for _ in range(1500):
        goal = f"_T = {term(3)}, term_to_atom(_T, A), catch(term_to_atom(_U, A), _, true)"
        found = engine.once(f"{goal}, (_T == _U -> Same = yes ; Same = no)")
        assert found["Same"] == "yes", (goal, found["A"])


def test_integer_arithmetic_agrees_with_python():
    chance = random.Random(1)
    limbs = [0, 1, 2, 2**60, 2**63 - 1, 2**63, 2**64 - 2, 2**64 - 1]

    def number():
        count = chance.randint(1, 5)
        parts = (chance.choice([*limbs, chance.getrandbits(64)]) for _ in range(count))
        return chance.choice([1, -1]) * sum(part << 64 * i for i, part in enumerate(parts))

    pairs = [[number(), number() or 3] for _ in range(5000)]
    goal = """findall(_R, (member([_X, _Y], Pairs), member(_E, [_X + _Y, _X - _Y, _X * _Y,
                  _X div _Y, _X mod _Y, _X // _Y, _X rem _Y, _X ^ 3]), _R is _E), Results)"""
    expected = []
    for x, y in pairs:
        cut = abs(x) // abs(y) * (1 if (x < 0) == (y < 0) else -1)
        expected += [x + y, x - y, x * y, x // y, x % y, cut, x - cut * y, x**3]
    assert Engine().once(goal, {"Pairs": pairs})["Results"] == expected
    assert Engine().truth("_X is 2 ^ 64 - 2 ^ 64 - 2 ^ 60, _X == -1152921504606846976")


CATCHING = """
    :- table n/1, m/1, nested/1, neg/1, loose/1.
    n(0).
    n(X) :- catch((Y = early, n(N), integer(N), step(N, X)), big(B), (var(Y), X = caught(B))).
    step(2, _) :- !, garbage_collect, throw(big(2)).
    step(N, X) :- X is N + 1.
    m(0).
    m(X) :- catch(m(N), _, X = wrong), N == 0, throw(outside).
    nested(0).
    nested(X) :-
        catch((catch((nested(0), nested(N), N == 0, throw(a)), a, (nested(M), M == 0, throw(b))),
               X = unreached),
              b,
              X = outer).
    neg(X) :- catch((tnot(neg(1)), throw(a)), a, X = 1).
    loose(1).
    loose(X) :- freeze(X, X < 4), freeze(Y, X is Y + 1), loose(Y).
"""


def test_catch_around_a_call_that_waits():
    engine = engine_with(CATCHING)
    assert written(engine, "_X", "n(_X)") == "[0,1,2,caught(2)]"
    assert written(engine, "_X", "nested(_X)") == "[0,outer]"
    assert engine.truth("neg(1)").value == "undefined"
    with pytest.raises(PrologError, match="outside"):
        engine.truth("m(_)")


def test_attributes_pass_through_tables():
    engine = engine_with(
        CATCHING
        + """
        :- table even/1 as subsumptive.
        even(X) :- freeze(X, X mod 2 =:= 0).
        """
    )
    assert written(engine, "_X", "loose(_X)") == "[1,2,3]"
    assert written(engine, "_X", "freeze(_X, _X > 1), loose(_X)") == "[2,3]"
    assert written(engine, "_X", "even(_), between(1, 4, _X), even(_X)") == "[2,4]"


def test_a_large_global_is_shared_until_a_program_may_overwrite_it():
    engine = Engine()
    assert engine.truth("numlist(1, 99, _L), nb_setval(k, f(_L))")
    assert engine.truth("forall(between(1, 99, _), (nb_getval(k, f(_L)), length(_L, 99)))")
    assert engine.truth("nb_getval(k, _T), setarg(1, _T, a), nb_getval(k, f([1|_]))")
    assert engine.truth("nb_setval(k, b), nb_getval(k, b)")


def test_both_ways_of_formatting_agree():
    """`~i` is left to the library, with all the rest of its format."""
    chance = random.Random(2)
    pieces = ["ab", "é", "~n", "~t", "~`-t", "~|", "~9|", "~+", "~4+", "~~", "~w", "~2f", "~q"]
    engine = Engine()
    for _ in range(1000):
        chosen = chance.choices(pieces, k=chance.randint(1, 7))
        items = [2.675 if x == "~2f" else "X\ny" for x in chosen if x in ("~w", "~2f", "~q")]
        goal = """with_output_to(atom(A), (write(x), format(F, L))), atom_concat(F, '~i', _G),
            append(L, [_], _M), with_output_to(atom(B), (write(x), format(_G, _M)))"""
        found = engine.once(goal, {"F": "".join(chosen), "L": items})
        assert found["A"] == found["B"], chosen
