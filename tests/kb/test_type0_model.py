"""Type-0 against a naive model of its axioms: sound, complete and irredundant in every mode."""

import itertools
import random

import pytest

from kb.cdf.type0 import Type0
from kb.model.terms import term_text
from kb.readers import read
from slg import Compound, Engine, Var


def named(kind, name, space="n"):
    return Compound(kind, (name, space))


def pair(left, right):
    return named("cid", Compound("p", (left, right)))


A, B, C = named("cid", "a"), named("cid", "b"), named("cid", "c", "m")
TOP, BOTTOM = named("cid", "CDF Classes", "cdf"), named("cid", "emptyset", "cdf")
SEVEN, CLASS_OF_SEVEN = named("oid", 7, "cdfpt"), named("cid", 7, "cdfpt")
INTEGERS, PRIMITIVES = (named("cid", x, "cdf") for x in ("allIntegers", "CDF Primitive Types"))
INDIVIDUALS = [named("oid", "i"), named("oid", "j", "m")]
PRODUCTS = [pair(x, y) for x in (A, B) for y in (A, B)]
ROLES = [named("rid", "r"), named("rid", "s"), named("rid", "t", "m")]
TOP_ROLE = named("rid", "CDF Object-Object Relations", "cdf")
CODES = [named("crid", "k"), named("crid", "l")]
TOP_CODE = named("crid", "CDF Class-Object Relations", "cdf")
THINGS = [
    A,
    B,
    C,
    TOP,
    BOTTOM,
    SEVEN,
    CLASS_OF_SEVEN,
    INTEGERS,
    PRIMITIVES,
    *INDIVIDUALS,
    *PRODUCTS,
]
UP, DOWN, SAME = 1, -1, 0
DIRECTIONS = {
    "hasAttr": (DOWN, UP, UP),
    "allAttr": (DOWN, DOWN, UP),
    "minAttr": (DOWN, UP, UP, DOWN),
    "maxAttr": (DOWN, DOWN, DOWN, UP),
    "coversAttr": (DOWN, UP, DOWN),
    "classHasAttr": (SAME, UP, UP),
}


def order(links):
    """Every pair of identifiers, or counts, in which the first is under the second."""
    everything = [*THINGS, *ROLES, TOP_ROLE, *CODES, TOP_CODE, 1, 2]
    under = {(x, x) for x in everything} | set(links) | {(1, 2)}
    under |= {(x, TOP) for x in THINGS} | {(BOTTOM, x) for x in THINGS}
    under |= {(x, TOP_ROLE) for x in ROLES} | {(x, TOP_CODE) for x in CODES}
    under |= set(itertools.pairwise([SEVEN, CLASS_OF_SEVEN, INTEGERS, PRIMITIVES]))
    while True:
        above = {x: [b for a, b in under if a == x] for x in everything}
        more = {(a, c) for a, b in under for c in above[b]}
        for x, y in itertools.product(PRODUCTS, repeat=2):
            if under.issuperset(zip(x.args[0].args, y.args[0].args, strict=True)):
                more.add((x, y))
        if more <= under:
            return under
        under |= more


def fits(pattern, term, values):
    if isinstance(pattern, Var):
        return values.setdefault(pattern.name, term) == term
    if isinstance(pattern, Compound) and isinstance(term, Compound) and pattern.name == term.name:
        return all(fits(*both, values) for both in zip(pattern.args, term.args, strict=True))
    return pattern == term


def filled(pattern, answer):
    if isinstance(pattern, Compound):
        return Compound(pattern.name, [filled(part, answer) for part in pattern.args])
    return answer[pattern.name] if isinstance(pattern, Var) else pattern


def patterns(row, rng):
    """The row with each argument given, open, half open, or tied to the others."""
    for _ in range(12):
        arguments = []
        for position, value in enumerate(row):
            choices = [value, value, Var(f"V{position}")]
            if position in (0, 2):
                choices.append(Var("Both"))
            if position < 3:
                choices.append(Compound(value.name, (Var(f"V{position}"), value.args[1])))
                choices.append(Compound(value.name, (Var(f"V{position}"), Var("Space"))))
            arguments.append(rng.choice(choices))
        yield Compound("row", arguments)


@pytest.mark.parametrize("seed", range(12))
def test_every_predicate_in_every_mode(tmp_path, seed):
    rng = random.Random(seed)
    subs = [A, B, C, *INDIVIDUALS, *PRODUCTS[:2]]
    links = [(rng.choice(subs), rng.choice([A, B, C, A, B, C, PRODUCTS[3]])) for _ in range(4)]
    links += [tuple(rng.sample(ROLES, 2)), tuple(rng.sample(CODES, 2))]
    links += [(x, TOP) for x in (A, B, C, SEVEN, CLASS_OF_SEVEN, *INDIVIDUALS, *PRODUCTS)]
    links += [(x, TOP_ROLE) for x in ROLES] + [(INTEGERS, TOP), (PRIMITIVES, TOP)]
    things = [x for x in THINGS if x != BOTTOM]

    def domains(name):
        relations = [*CODES, TOP_CODE] if name == "classHasAttr" else [*ROLES, TOP_ROLE]
        return (things, relations, things, [1, 2])[: len(DIRECTIONS[name])]

    count = 4 if seed % 4 else 16  # Few answers and many are filtered in different ways.
    facts = [(name, *map(rng.choice, domains(name))) for name in DIRECTIONS for _ in range(count)]
    lines = [Compound(f"{name}_ext", row) for name, *row in facts + [("isa", *x) for x in links]]
    (tmp_path / "facts.P").write_text("".join(f"{term_text(line)}.\n" for line in lines))
    engine, under = Engine(), order(links)
    Type0(engine).update(read([tmp_path / "facts.P"], engine=engine))

    def answers(name, pattern):
        goal = Compound(":", ("kb_type0", Compound(name, pattern.args)))
        found = [filled(pattern, answer).args for answer in engine.query(goal)]
        assert len(found) == len(set(found)), term_text(goal)
        return found

    def implies(name, strong, weak):
        return all(
            a == b if way == SAME else ((a, b) if way == UP else (b, a)) in under
            for way, a, b in zip(DIRECTIONS[name], strong, weak, strict=True)
        )

    for x in things:
        assert all(bool(answers("isa", Compound("", (x, y)))) == ((x, y) in under) for y in things)
        below = {sub for sub, _ in answers("isa", Compound("", (Var("X"), x)))}
        assert below & set(things) == {y for y in things if (y, x) in under}
        above = {sup for _, sup in answers("proper_isa", Compound("", (x, Var("X"))))}
        assert above & set(things) == {y for y in things if (x, y) in under} - {x}

    for name in DIRECTIONS:
        alike = ("hasAttr", "minAttr") if name in ("hasAttr", "minAttr") else (name,)
        size = len(DIRECTIONS[name])
        stated = [(*row, 1)[:size] for predicate, *row in facts if predicate in alike]
        rows = list(itertools.product(*domains(name)))
        true = [row for row in rows if any(implies(name, fact, row) for fact in stated)]
        for row in (*rng.sample(true, 2), rng.choice(rows)):
            for pattern in patterns(row, rng):
                shown = f"{name} {term_text(pattern)}"
                fitting = [r for r in true if fits(pattern, Compound("row", r), {})]
                found = answers(name, pattern)
                # Products of other classes, and other primitive types, are outside the model.
                if not all(x in domain for r in found for x, domain in zip(r, domains(name))):  # noqa: B905
                    continue
                assert set(found) <= set(fitting), shown
                assert all(any(implies(name, a, b) for a in found) for b in fitting), shown
                for a, b in itertools.permutations(found, 2):
                    assert implies(name, b, a) or not implies(name, a, b), shown
