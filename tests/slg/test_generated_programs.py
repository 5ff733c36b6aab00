"""The compiler against SWI-Prolog, on random programs full of control constructs."""

import random
import shutil
import subprocess

import pytest

from slg import Engine

LEVELS = 4
SHOW = """
v(0). v(1). v(f(_)). v([a|_]).
show(Goal) :-
    forall(limit(20, Goal), ( numbervars(Goal, 0, _), writeq(Goal), write(' ') )), nl.
"""


def random_term(rng, depth=2):
    if depth == 0 or rng.random() < 0.75:
        return rng.choice([*"AABBCCDE_", "a", "0", "1", "[]"])
    shape = rng.choice(["f({0})", "g({0},{1})", "[{0}|{1}]"])
    return shape.format(random_term(rng, depth - 1), random_term(rng, depth - 1))


def random_body(rng, name, level, depth):
    if depth and rng.random() < 0.75:
        shapes = ["{0}, {1}"] * 4 + ["{0} ; {1}", "{0} -> {1} ; {2}", "{0} *-> {1} ; {2}"]
        shape = rng.choice([*shapes, "{0} -> {1}", "\\+ {0}", "call({0})"])
        return "(" + shape.format(*(random_body(rng, name, level, depth - 1) for _ in "123")) + ")"
    goals = ["v({0})", "{0} = {1}", "{0} \\== {1}", "nonvar({0})", "!", "gc", "{0} \\= {1}"]
    goals.append("(integer({3}), {3} < 2 -> N is {3} + 1, {0} = N ; true)")
    goals += [f"{name}_{rng.randrange(level)}({{0}},{{1}},{{2}})"] * 5 if level else []
    terms = [random_term(rng) for _ in range(3)]
    return "(" + rng.choice(goals).format(*terms, rng.choice("ABC")) + ")"


def random_program(rng, name):
    text = ""
    for level in range(LEVELS):
        for _ in range(rng.randint(1, 3)):
            head = ",".join(random_term(rng) for _ in range(3))
            text += f"{name}_{level}({head}) :- {random_body(rng, name, level, 3)}.\n"
    return text + "".join(f"shown({name}_{level}(_,_,_)).\n" for level in range(LEVELS))


@pytest.mark.skipif(not shutil.which("swipl"), reason="needs SWI-Prolog")
@pytest.mark.parametrize("seed", range(4))
def test_answers_agree(seed, tmp_path, capsys):
    rng = random.Random(seed)
    text = SHOW + "".join(random_program(rng, f"p{number}") for number in range(100))
    goal = "set_prolog_flag(occurs_check, true), forall(shown(G), show(G))"
    path = tmp_path / "program.pl"
    path.write_text(f":- set_prolog_flag(optimise_unify, false).\n{text}gc.\n")
    peer = subprocess.run(["swipl", "-g", goal, "-t", "halt", path], capture_output=True, text=True)
    engine = Engine()
    engine.consult_text(f"{text}gc :- garbage_collect, v(0).\n")
    assert engine.truth(goal)
    assert capsys.readouterr().out.splitlines() == peer.stdout.splitlines()
