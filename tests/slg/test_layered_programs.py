"""Random programs whose tables are large enough for batches and sets, against a naive model.

The upper layer has loops through negation. It uses the lower through findall/3, once/1 and \\+,
which need each of those tables to complete on its own. `python -m tests.slg.test_layered_programs
A B` runs the seeds from A up to B.
"""

import itertools
import random
import sys

import pytest

from tests.slg.test_well_founded import engine_with, well_founded

NODES = range(11)
LOWER, UPPER = ["k", "l"], ["p", "q", "r"]


def random_rule(rng, head, own):
    """Return the text of a rule, and its head, positive and negative atoms with their variables."""
    names = [*own, *own, "e", *LOWER]
    positive = [(rng.choice(names), *ends) for ends in rng.choice([["XY"], ["XZ", "ZY"], ["YX"]])]
    bound = sorted({x for atom in positive for x in atom[1:]})
    negative = [(rng.choice(names), *rng.sample(bound, 2))] * (own is UPPER and rng.random() < 0.6)

    def goal(name, x, y):
        atom = f"{name}({x},{y})"
        if own is UPPER and name in LOWER:
            return f"findall({x}-{y}, {atom}, L{x}), member({x}-{y}, L{x})"
        return atom

    goals = [goal(*atom) for atom in positive]
    for name, x, y in negative:
        goals.append(f"tnot({name}({x},{y}))" if name in UPPER else f"\\+ once({name}({x},{y}))")
    return f"{head}(X,Y) :- {', '.join(goals)}.\n", (head, "X", "Y"), positive, negative


def instances(head, positive, negative):
    names = sorted({x for atom in positive for x in atom[1:]})
    for values in itertools.product(NODES, repeat=len(names)):
        value = dict(zip(names, values, strict=True))
        ground = [[(a, value[x], value[y]) for a, x, y in part] for part in (positive, negative)]
        yield (head[0], value["X"], value["Y"]), *ground, len(positive)


def compare(seed):
    rng = random.Random(seed)
    made = [random_rule(rng, x, own) for own in (LOWER, UPPER) for x in own for _ in "123"]
    text = ":- table (k/2, l/2, p/2, q/2, r/2) as incremental.\n:- dynamic e/2 as incremental.\n"
    engine = engine_with(text + "".join(rule[0] for rule in made))
    rules = [instance for rule in made for instance in instances(*rule[1:])]
    edges = set()
    for count in 14, 3:
        for edge in {("e", rng.choice(NODES), rng.choice(NODES)) for _ in range(count)}:
            assert engine.truth(
                "{}({}({},{}))".format("retract" if edge in edges else "assertz", *edge)
            )
            edges ^= {edge}
        expected = well_founded(rules + [(edge, [], [], 0) for edge in edges])
        for name in rng.sample(UPPER, 3):
            start = rng.choice(["X", "X", rng.choice(NODES)])
            answers = engine.query(f"X = {start}, {name}(X,Y)")
            found = [((name, x["X"], x["Y"]), x.truth.value) for x in answers]
            own = (x for x in expected.items() if x[0][0] == name and start in ("X", x[0][1]))
            assert sorted(found) == sorted(own), seed


@pytest.mark.parametrize("seed", range(8))
def test_answers_are_those_of_the_naive_model(seed):
    compare(seed)


if __name__ == "__main__":
    for number in range(*map(int, sys.argv[1:])):
        compare(number)
