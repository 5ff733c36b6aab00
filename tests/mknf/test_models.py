"""`models`, against trying every set of undefined atoms. It takes more seeds as `test_how` does."""

import itertools
import json
import random
import sys
import tempfile
from pathlib import Path

import pytest

from kb.tableau import TBox
from mknf import KnowledgeBase
from mknf.knowledge_base import core_of
from mknf.policy.models import Stable
from slg import Engine
from tests.commands import run
from tests.mknf import generated as g
from tests.mknf import small_bases

pytest.importorskip("clingo")

NIXON = """
dove(X) :- quaker(X), dlnot(hawk(X)).
hawk(X) :- republican(X), dlnot(dove(X)).
political(X) :- known(dove(X) ; hawk(X)).
quaker(nixon). republican(nixon). quaker(penn).
"""


def two_valued_models(definition, rules):
    """Return each consistent set of atoms that Γ gives back. Only its negated atoms are guessed."""
    negated = {x for rule in rules for _, _, own in g._instances(rule) for x in own}
    open_atoms = sorted(negated & definition.possible - definition.true)
    if len(open_atoms) > 7:
        return None
    found = []
    for size in range(len(open_atoms) + 1):
        for guess in map(set, itertools.combinations(open_atoms, size)):
            model = definition._gamma(guess | definition.true, set())
            is_stable = model & negated == (guess | definition.true) & negated
            found += [model] * (is_stable and definition._allows(definition._facts(model)))
    return found


def compare(seed, folder):
    rng = random.Random(seed)
    make, axioms, rules = small_bases.draw(rng, choices=rng.randint(1, 3))
    unique = rng.random() < 0.6
    names = [*"abcdrspqz", *(f"-{x}" for x in "abcdrs" if "neg" in make.features)]
    with TBox(Engine(), axioms, unique) as tbox:
        definition = g.Definition(tbox, axioms, rules, names)
        expected = two_valued_models(definition, rules) if definition.consistent else None
    kb = small_bases.load(folder, make, axioms, rules, unique)
    if expected is None or not kb.check().consistent:
        return None
    core = core_of(kb)
    goals = [g.text((name, *"XY"[: g.ARITIES[name.lstrip("-")]])) for name in names]

    def found():
        stable = Stable(core, list(map(core.goals.parse, goals)))
        pairs = list(zip(names, stable.questions, strict=True))
        return {
            frozenset((name, *row[1:]) for name, own in pairs for row in own.holding(model))
            for model in stable.models(None)[0]
        }

    shown = {frozenset(x for x in model if x[0] in names) for model in expected}
    assert core.call(found) == shown, seed
    return len(shown)


@pytest.mark.parametrize("seed", range(12))
def test_all_goals_together_have_the_two_valued_models(seed, tmp_path):
    compare(seed, tmp_path)


def values(answers):
    return sorted(x["X"] for x in answers)


def test_what_holds_in_some_and_in_all():
    kb = KnowledgeBase.from_text(NIXON)
    models = kb.models("dove(X)")
    assert sorted(x.atoms for x in models) == [("dove(nixon)",), ("hawk(nixon)",)]
    assert (values(models.brave), values(models.cautious)) == (["nixon", "penn"], ["penn"])
    assert values(kb.models("political(X)").cautious) == ["nixon", "penn"]
    assert [x.atoms for x in kb.models("dove(X)", {"X": "penn"})] == [()]
    assert not kb.models("dove(X)", limit=1).complete


@pytest.mark.parametrize(
    "refutation",
    [
        "armed(X) :- hawk(X). necessCond_ext(oid(nixon,mknf), vid(not(cid(armed,mknf)))).",
        "false :- hawk(X), quaker(X).",
        "alarm :- hawk(_). neg(alarm).",
        """necessCond_ext(cid(loud,mknf), vid((cid(rich,mknf) ; cid(mad,mknf)))).
           loud(X) :- hawk(X). neg(rich(X)) :- hawk(X). neg(mad(nixon)).""",
    ],
)
def test_a_refuted_model_is_none(refutation):
    models = KnowledgeBase.from_text(NIXON + refutation).models("dove(X)")
    assert len(models) == 1 and values(models.cautious) == ["nixon", "penn"]


def test_only_what_bears_on_the_goal_counts():
    kb = KnowledgeBase.from_text(f"{NIXON} odd :- dlnot(odd). false :- odd.")
    assert len(kb.models("dove(X)")) == 2
    assert (list(kb.models("odd")), kb.models("odd").cautious) == ([], ())


def test_a_priority_holds_in_every_model():
    kb = KnowledgeBase.from_text(f""":- use_module(library(defeasible)). {NIXON}
        usual :: neg(marches(X)) :- quaker(X).
        keen :: marches(X) :- dove(X).
        overrides(keen, usual).""")
    assert sorted(x.atoms for x in kb.models("marches(nixon)")) == [
        ("dove(nixon)", "marches(nixon)"),
        ("hawk(nixon)", "neg(marches(nixon))"),
    ]


def test_the_command_and_the_prompt(tmp_path):
    (path := tmp_path / "nixon.P").write_text(NIXON)

    def printed(*options):
        status, out, _ = run("mknf", "models", path, "-g", "dove(X)", *options)
        assert status == 0
        return out

    assert printed("--cautious") == "X = penn\n"
    brave = printed("--brave", "-g", "hawk(X)", "--format", "tsv").splitlines()
    assert sorted(brave) == ["dove(nixon)\ttrue", "dove(penn)\ttrue", "hawk(nixon)\ttrue"]
    assert {"atoms": ["hawk(nixon)"], "answers": [{"X": "penn"}]} in json.loads(
        printed("--format", "json")
    )
    assert printed("--format", "csv") == "model,atom\n1,dove(nixon)\n2,hawk(nixon)\n"
    assert run("mknf", path, typed="models dove(X).")[1] == printed()


if __name__ == "__main__":
    for number in range(*map(int, sys.argv[1:])):
        with tempfile.TemporaryDirectory() as scratch:
            print(number, compare(number, Path(scratch)), flush=True)
