"""What must not change an answer. `python -m tests.mknf.test_laws A B` runs the seeds A to B."""

import itertools
import random
import sys
import tempfile
from pathlib import Path

import pytest

from mknf import KnowledgeBase
from mknf.tuning import Tuning
from tests.mknf import laws
from tests.mknf.test_reference import tuning


def ends_of(head):
    return head.partition("(")[2].rstrip(")").split(",")


def rows(kb, goal, ends):
    """The answers, which must be true and must each come once."""
    answers = list(kb.query(goal, blank_nodes=True))
    assert all(answer.truth for answer in answers), goal
    return sorted(tuple(laws.value_of(answer[x]) for x in ends) for answer in answers)


def check_rules(kb, base, only=laws.PEOPLE):
    for head in laws.BODIES:
        found = [row for row in rows(kb, head, ends_of(head)) if row[0] in only]
        assert found == sorted(base.answers[head.partition("(")[0]]), head


def wrapped(seed, folder):
    rng = random.Random(seed)
    base = laws.Base(rng)
    writing = laws.Writing(base, rng, ["rules", "turtle"])
    kb = writing.load(folder, _tuning=tuning(rng))
    for number, (head, body) in enumerate(writing.bodies.items()):
        ends, expected = ends_of(head), sorted(base.answers[head.partition("(")[0]])
        assert sorted(set(rows(kb, body, ends))) == expected, body
        gather = f"findall([{','.join(ends)}], {head}, L)"
        kb.tell(f"all{number}(L) :- {gather}. cut{number}(L) :- {gather}, !.")
        for goal in gather, f"all{number}(L)", f"cut{number}(L)":
            (answer,) = kb.query(goal)
            assert sorted(tuple(map(laws.value_of, row)) for row in answer["L"]) == expected, goal
        assert kb.truth(f"aggregate_all(count, {head}, {len(expected)})"), head
        x = rng.choice(laws.PEOPLE)
        atom, holds = head.replace("X", x), any(row[0] == x for row in expected)
        for goal in f"once({atom})", f"\\+ \\+ {atom}", f"({atom} -> true)", f"G = {atom}, G":
            assert bool(kb.truth(goal)) == holds, goal
        assert bool(kb.truth(f"forall({atom}, fail)")) != holds, atom
        kinds = {step.kind for step in kb.why(atom).steps}
        assert "unexplained" not in kinds, atom


def moved(seed, folder):
    rng = random.Random(seed)
    base = laws.Base(rng)
    in_rules = {"i0", "i1", "i2", *(x for name in "pqm" for row in base.facts[name] for x in row)}
    if seed % 2:
        base.facts |= {x: {row for row in base.facts[x] if "i4" not in row} for x in "pqm"}
        base.answers, in_rules = base._answers(), in_rules - {"i4"}
    blank = next((x for x in laws.PEOPLE if x not in in_rules), None)
    check_rules(laws.Writing(base, rng, blank=blank).load(folder, _tuning=tuning(rng)), base)


def padded(seed, folder):
    rng = random.Random(seed)
    base = laws.Base(rng)
    more = [":x owl:disjointWith :y . :x rdfs:subClassOf [ owl:onProperty :k ; owl:hasValue :o ] ."]
    for i, j in itertools.product(range(rng.choice([0, 3, 8])), repeat=2):
        more.append(f":n{i} rdfs:subClassOf [ owl:onProperty :k ; owl:allValuesFrom :n{j} ] .")
        more.append(f":n{i} rdfs:subClassOf [ owl:unionOf (:g :n{j}x) ] ." * (i == j))
    chosen = tuning(rng)
    # Without these two, the repairs of conflicts that meet in a nominal are tried in turn.
    faulty = rng.choice([1, 5, 30 if chosen.split_growth and chosen.lower_bound else 3])
    more += (f":bad{i} a :x, :y, :c ; :r :far{i} ." for i in range(faulty))
    writing = laws.Writing(base, rng, ["rules", "turtle"])
    check_rules(writing.load(folder, "\n".join(more), _tuning=chosen), base)


@pytest.mark.parametrize("seed", range(6))
def test_an_atom_has_its_answers_in_any_wrapping(seed, tmp_path):
    wrapped(seed, tmp_path)


@pytest.mark.parametrize("seed", range(24))
def test_spellings_sources_and_blank_nodes_change_no_answer(seed, tmp_path):
    pytest.importorskip("sqlalchemy")
    moved(seed, tmp_path)


@pytest.mark.parametrize("seed", range(10))
def test_unconnected_axioms_individuals_and_conflicts_change_no_answer(seed, tmp_path):
    padded(seed, tmp_path)


# Contradictions. By cases, `a` gives `g` to its neighbours, and two neighbours' classes give `h`.

_BY_CASES = """
a ⊑ d ⊔ e
d ⊑ ∀r.g
e ⊑ ∀r.g
g ⊑ ¬x
x ⊑ ¬y
a ⊑ ¬y
∃r.(x ⊓ b) ⊓ ∃r.y ⊑ h1 ⊔ h2
∃r.(g ⊓ y) ⊑ h1 ⊔ h2
h1 ⊑ h ⊓ k1
h2 ⊑ h ⊓ k2
"""


def consequences(facts):
    """Return the atoms of `g` and `h` that some facts entail, or None if they have no model."""
    a, b, x, y = ({fact[1] for fact in facts if fact[0] == name} for name in "abxy")
    edges = [fact[1:] for fact in facts if fact[0] == "r"]
    g = {target for source, target in edges if source in a}

    def before(targets):
        return {source for source, target in edges if target in targets}

    h = (before(x & b) & before(y)) | before(g & y)
    return None if g & x or x & y or a & y else {("g", i) for i in g} | {("h", i) for i in h}


def repaired(seed, folder):
    rng = random.Random(seed)
    people = laws.PEOPLE[: rng.randint(3, 5)]
    facts = {(rng.choice("abxxyy"), rng.choice(people)) for _ in range(7)}
    facts = sorted(facts | {("r", rng.choice(people[:2]), rng.choice(people)) for _ in range(5)})
    parts = (x for size in range(len(facts) + 1) for x in itertools.combinations(facts, size))
    expected = set().union(*filter(None, map(consequences, parts)))
    lines = (f"{name}({', '.join(ends)})" for name, *ends in facts)
    (folder / "o.dl").write_text(_BY_CASES + "\n".join(lines))
    tunings = Tuning(), Tuning.smallest(), Tuning(fewest_split=0, most_moves=-1)
    bases = (KnowledgeBase.load(folder, _tuning=chosen) for chosen in tunings)
    first, *others = ({("h", answer["X"]) for answer in kb.query("h(X)")} for kb in bases)
    assert others == [first] * len(others)
    # What Horn rules derive from contradictory facts stands too, so there may be more.
    assert first >= {atom for atom in expected if atom[0] == "h"}


@pytest.mark.parametrize("seed", range(20))
def test_what_a_consistent_part_entails_is_kept_whatever_the_thresholds(seed, tmp_path):
    repaired(seed, tmp_path)


if __name__ == "__main__":
    for number in range(*map(int, sys.argv[1:])):
        for law in wrapped, moved, padded, repaired:
            with tempfile.TemporaryDirectory() as scratch:
                try:
                    law(number, Path(scratch))
                except AssertionError as error:
                    print(law.__name__, number, error)
