"""Random clauses whose variables wake goals, against the same clauses with a call after each goal.

The hooks collect garbage and leave choice points, while the registers and slots of the interrupted
clause are held aside.
"""

import random

import pytest

from slg import Engine

COMMON = """
    hook(X, Y, Z) :- numlist(1, 20, L), member(Y, [1, f(L)]), garbage_collect, nop,
        X \\== 3, var(Z).
    hook(2, _, _).
    nop.
    pick(X) :- member(X, [1, 2]).
    outcomes(Name, Outcomes) :-
        findall(Copy,
                ( freeze(A, hook(A, B, C)), freeze(D, hook(D, C, _)),
                  catch(call(Name, A, B, C, D), error(E, _), true),
                  copy_term_nat([A, B, C, D, E], Copy),
                  numbervars(Copy, 0, _)
                ),
                Outcomes).
"""


def body(chance, depth):
    """Each `@` is a place for a call."""
    x, y, z = (chance.choice("ABCDUVW") for _ in range(3))
    if depth and chance.random() < 0.7:
        a, b, c = (body(chance, depth - 1) for _ in range(3))
        forms = [f"{a}, {b}, {c}"] * 3 + [f"({a} ; {b})", f"({a} -> {b} ; {c})", f"\\+ ({a})"]
        tested = [f"(var({x}) -> {a} ; {b})", f"({x} == {y} -> {a} ; {b})"]
        return chance.choice([*forms, *tested, f"({a} *-> {b} ; {c})"])
    bindings = [f"{x} = {chance.randint(1, 3)}"] * 4 + [f"{x} = {y}", f"{x} = g(_, [_|_])"]
    others = [
        f"pick({x})",
        "!",
        f"(integer({y}) -> {x} is {y} * 1 ; true)",
        f"{x} \\== g({y}, {z})",
    ]
    return chance.choice([*bindings, *others, f"functor({x}, g, 2)"]) + "@"


@pytest.mark.parametrize("seed", range(3))
def test_waking_inside_a_clause_is_like_waking_at_a_call(seed):
    chance = random.Random(seed)
    engine = Engine()
    engine.consult_text(":- style_check(-singleton).\n" + COMMON)
    successes = 0
    for number in range(150):
        clause = f"{number}(A, B, C, D) :- {body(chance, 3)}.\n"
        engine.consult_text(
            f"p{clause.replace('@', '')}q{clause.replace('@', ', nop')}", f"{number}"
        )
        found = engine.once(f"outcomes(p{number}, P), outcomes(q{number}, Q)")
        assert found["P"] == found["Q"], clause
        successes += bool(found["P"])
    assert successes > 40
