"""Explanations replayed: the cited statements alone give the conclusion, and none is spare."""

import json
import random

import pytest

from kb.model.document import Document
from kb.owl import writer
from kb.tableau import unsupported
from mknf import Truth
from tests.mknf import generated as g
from tests.mknf.replay import Case
from tests.mknf.test_reference import tuning


def random_rules(rng, unary, binary, count):
    """Safe rules with recursion through both kinds of literal, in any order."""

    def atom(ends):
        if rng.random() < 0.7:
            return f"{rng.choice(unary)}({rng.choice(ends)})"
        return f"{rng.choice(binary)}({rng.choice(ends)},{rng.choice(ends)})"

    lines = [f"link({rng.choice(g.PEOPLE)},{rng.choice(g.PEOPLE)})." for _ in range(6)]
    lines += [f"{atom(g.PEOPLE)}." for _ in range(3)]
    for _ in range(count):
        body = [
            f"{rng.choice(['known', 'dlnot'])}({atom('XYi')})" for _ in range(rng.randint(0, 2))
        ]
        body.append(rng.choice(["link(X,Y)", "link(X,Y)", f"known({rng.choice(binary)}(X,Y))"]))
        rng.shuffle(body)
        lines.append(f"{atom('XY')} :- {', '.join(body)}.")
    rng.shuffle(lines)
    return "\n".join(dict.fromkeys(lines))


def some_goals(rng, kb, goals, count):
    """Most atoms are false, so take the others first."""
    goals = rng.sample(goals, len(goals))
    false = [goal for goal in goals if kb.truth(goal) is Truth.FALSE]
    return [goal for goal in goals if goal not in false][:count] + false[: count // 2]


def replay_program(seed, folder):
    rng = random.Random(seed)
    facts = "a(z).\nb(z).\nc(z).\nr(z,z).\n"
    (folder / "rules.P").write_text(facts + random_rules(rng, "abc", "r", rng.randint(5, 10)))
    case = Case(folder)
    goals = [g.text(atom) for name in "abcr" for atom in g.atoms_of(name)]
    for goal in some_goals(rng, case.kb, goals, 8):
        case.verify(goal)


def replay_hybrid(seed, folder):
    rng = random.Random(seed)
    make = g.Generator(rng)
    axioms = [make.axiom() for _ in range(rng.randint(2, 7))]
    axioms = [] if unsupported(axioms) else axioms
    iris = {x: g.SPACE + x for x in g.PEOPLE}
    document = Document(axioms, set(g.ENTITIES.values()), iris=iris, unique_names=False)
    (folder / "ontology.ofn").write_text(writer.write(document))
    lines = [":- dynamic p/1, q/2, z/0.", *(f"person({x})." for x in g.PEOPLE)]
    lines += (make.rule_text(make.rule()) for _ in range(rng.randint(4, 10)))
    (folder / "rules.P").write_text("\n".join(lines))
    case = Case(folder, unique_names=rng.random() < 0.5, _tuning=tuning(rng))
    report = case.kb.check()
    case.verify_conflicts(report)
    case.verify_unsatisfiable(report)
    goals = [g.text(atom) for name in [*g.ARITIES, "-a", "-r"] for atom in g.atoms_of(name)]
    for goal in some_goals(rng, case.kb, goals, 6):
        case.verify(goal, report.consistent)


@pytest.mark.parametrize("seed", range(25))
def test_generated_programs(seed, tmp_path):
    replay_program(seed, tmp_path)


@pytest.mark.parametrize("seed", range(15))
def test_generated_knowledge_bases(seed, tmp_path):
    replay_hybrid(seed, tmp_path)


@pytest.mark.parametrize(("name", "stride"), [("named", 1), ("random", 101)])
def test_conformance_cases(name, stride, shared, tmp_path):
    lines = (shared / "conformance" / f"{name}.jsonl").read_text().splitlines()
    for given in map(json.loads, lines[::stride]):
        folder = tmp_path / given["name"]
        folder.mkdir()
        for file, content in given["files"].items():
            (folder / file).write_text(content)
        case = Case(folder)
        case.verify_conflicts(case.kb.check())
        is_exact = given["consistent"] and "|" not in "".join(given["expected"].values())
        for goal in some_goals(random.Random(0), case.kb, list(given["expected"]), 6):
            assert case.verify(goal, is_exact).truth.value in given["expected"][goal]
