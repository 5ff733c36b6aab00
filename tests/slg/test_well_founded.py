"""Tabling against a naive alternating fixed point, on random normal programs."""

import itertools
import random

import pytest

from slg import Engine

CONSTANTS = ("a", "b", "c")
ARITIES = {"p": 1, "q": 1, "r": 2, "s": 0}


def least_model(rules, assumed):
    """A rule is a head, positive atoms, negative atoms, and how many of the positive it needs."""
    model = set()
    while True:
        derived = {
            head
            for head, positive, negative, needed in rules
            if sum(atom in model for atom in positive) >= needed and assumed.isdisjoint(negative)
        }
        if derived == model:
            return model
        model = derived


def well_founded(rules):
    true = set()
    while True:
        possible = least_model(rules, true)
        if (surely := least_model(rules, possible)) == true:
            return {atom: "true" if atom in true else "undefined" for atom in possible}
        true = surely


def engine_with(text):
    engine = Engine()
    engine.consult_text(text)
    return engine


def ground_rules(rng, size):
    def some():
        return [f"p({number})" for number in rng.sample(range(size), rng.randint(0, 2))]

    rules = [(f"p({rng.randrange(size)})", some(), some()) for _ in range(rng.randint(1, 2 * size))]
    return [(*rule, len(rule[1])) for rule in rules]


def clause(rng, head, positive, negative, _needed):
    body = positive + [f"tnot({atom})" for atom in negative]
    rng.shuffle(body)
    return f"{head} :- {', '.join(body) or 'true'}.\n"


def assert_values(engine, rng, size, rules):
    expected = well_founded(rules)
    for number in rng.sample(range(size), size):
        assert engine.truth(f"p({number})").value == expected.get(f"p({number})", "false"), rules


@pytest.mark.parametrize("seed", range(10))
def test_ground_programs(seed):
    rng = random.Random(seed)
    for _ in range(30):
        size = rng.randint(2, 12)
        rules = ground_rules(rng, size)
        text = ":- table p/1.\n" + "".join(clause(rng, *rule) for rule in rules)
        assert_values(engine_with(text), rng, size, rules)


@pytest.mark.parametrize("seed", range(10))
def test_external_literals(seed):
    rng = random.Random(seed)
    for _ in range(15):
        size = rng.randint(3, 8)
        rules = ground_rules(rng, size)
        text = ":- table p/1, input/2.\nenough(N, Inputs) :- length(Inputs, L), L >= N.\n"
        text += "".join(clause(rng, *rule) for rule in rules)
        for group in range(3):
            head, inputs, needed = (
                rng.randrange(size),
                rng.sample(range(size), 3),
                rng.randint(1, 3),
            )
            rules.append((f"p({head})", [f"p({number})" for number in inputs], [], needed))
            text += f"p({head}) :- '$external'(input({group}, _), enough({needed})).\n"
            text += "".join(f"input({group}, {number}) :- p({number}).\n" for number in inputs)
        assert_values(engine_with(text), rng, size, rules)


@pytest.mark.parametrize("loop", ["", "input(2) :- p, fail."])
@pytest.mark.parametrize(("needed", "value"), [(1, "undefined"), (2, "false")])
def test_an_external_literal_has_its_own_test_for_undefined_inputs(loop, needed, value):
    engine = engine_with(f""":- table p/0, input/1. input(1) :- undefined. {loop}
        enough(N, Inputs) :- length(Inputs, L), L >= N.
        p :- '$external'(input(_), enough(9), enough({needed})).""")
    assert engine.truth("p").value == value


@pytest.mark.parametrize("seed", range(10))
def test_incremental_tables_follow_updates(seed):
    rng = random.Random(seed)
    size, facts = 8, set()
    rules = ground_rules(rng, size)
    engine = engine_with(
        ":- table p/1 as incremental.\n:- dynamic fact/1 as incremental.\np(X) :- fact(X).\n"
        + "".join(clause(rng, *rule) for rule in rules)
    )
    for _ in range(30):
        number = rng.randrange(size)
        assert engine.truth(f"{'retract' if number in facts else 'assertz'}(fact({number}))")
        facts ^= {number}
        assert_values(engine, rng, size, rules + [(f"p({n})", [], [], 0) for n in facts])


def atom(name, arguments):
    return f"{name}({','.join(arguments)})" if arguments else name


def program_with_variables(rng):
    """Return the text of a program and its ground instances."""

    def atoms(count):
        names = rng.choices(list(ARITIES), k=count)
        return [atom(name, rng.choices("XXYYab", k=ARITIES[name])) for name in names]

    text, rules = "", []
    for _ in range(rng.randint(3, 9)):
        (head,), positive, negative = atoms(1), atoms(rng.randint(0, 2)), atoms(rng.randint(0, 2))
        body = [*positive, "d(X)", "d(Y)", *(f"tnot({goal})" for goal in negative)]
        text += f"{head} :- {', '.join(body)}.\n"
        for values in itertools.product(CONSTANTS, repeat=2):
            table = str.maketrans("XY", "".join(values))
            parts = [[goal.translate(table) for goal in goals] for goals in (positive, negative)]
            rules.append((head.translate(table), *parts, len(positive)))
    return text + "".join(f"d({constant}).\n" for constant in CONSTANTS), rules


@pytest.mark.parametrize("option", ["variant", "subsumptive"])
@pytest.mark.parametrize("seed", range(8))
def test_programs_with_variables(seed, option):
    rng = random.Random(seed)
    for _ in range(12):
        text, rules = program_with_variables(rng)
        expected = well_founded(rules)
        engine = engine_with(f":- table (p/1, q/1, r/2, s/0) as {option}.\n{text}")
        for name, arity in rng.sample(list(ARITIES.items()), len(ARITIES)):
            variables = ["X", "Y"][:arity]
            found = [
                (atom(name, [answer[variable] for variable in variables]), answer.truth.value)
                for answer in engine.query(atom(name, variables))
            ]
            assert sorted(found) == sorted(i for i in expected.items() if i[0][0] == name), text
            for values in itertools.product(CONSTANTS, repeat=arity):
                goal = atom(name, values)
                assert engine.truth(goal).value == expected.get(goal, "false"), text


@pytest.mark.parametrize("recursion", ["r(X,Z), e(Z,Y)", "e(X,Z), r(Z,Y)", "r(X,Z), r(Z,Y)"])
@pytest.mark.parametrize("seed", range(3))
def test_large_tables_with_undefined_answers(seed, recursion):
    rng = random.Random(seed)
    edges = {(rng.randrange(50), rng.randrange(50)): rng.random() < 0.6 for _ in range(120)}

    def closure(steps):
        pairs = set(steps)
        while more := {(a, d) for a, b in pairs for c, d in steps if b == c} - pairs:
            pairs |= more
        return pairs

    true = closure([edge for edge, sure in edges.items() if sure])
    expected = {pair: "true" if pair in true else "undefined" for pair in closure(edges)}
    engine = engine_with(
        f":- table r/2.\nr(X,Y) :- {recursion}.\nr(X,Y) :- e(X,Y).\n"
        + "".join(
            f"e{edge} :- {'true' if sure else 'undefined'}.\n" for edge, sure in edges.items()
        )
    )
    found = [((answer["X"], answer["Y"]), answer.truth.value) for answer in engine.query("r(X,Y)")]
    assert sorted(found) == sorted(expected.items())


@pytest.mark.parametrize("name", ["{}", "n{}", "n({})", "{}.5"])
def test_a_large_game(name):
    rng, size = random.Random(1), 40000
    moves = {(rng.randrange(size), rng.randrange(size)) for _ in range(3 * size)}
    won = set()
    while True:
        not_lost = {a for a, b in moves if b not in won}
        if (surely := {a for a, b in moves if b not in not_lost}) == won:
            break
        won = surely
    engine = engine_with(":- table win/1.\nwin(X) :- move(X,Y), tnot(win(Y)).")
    facts = [f"move({name.format(a)},{name.format(b)})." for a, b in sorted(moves)]
    engine.consult_text("\n".join(facts), "moves")
    engine.consult_text("\n".join(f"node({x},{name.format(x)})." for x in range(size)), "nodes")
    found = {a["X"]: bool(a.truth) for a in engine.query("node(X, _Name), win(_Name)")}
    assert found == {node: node in won for node in not_lost}
