"""Random knowledge bases against the definition. `python -m tests.mknf.test_reference A B` runs
the seeds from A up to B."""

import random
import sys
import tempfile
from pathlib import Path

import pytest

from kb.model.document import Document
from kb.owl import writer
from kb.tableau import TBox, unsupported
from mknf import KnowledgeBase
from mknf.tuning import Tuning
from slg import Engine
from tests.mknf import generated as g


def tuning(rng):
    """The usual one, the smallest, or a mixture; sometimes with an optimisation off."""
    off = rng.choice([None] * 6 + ["lower_bound", "upper_bound", "slices", "cache"])
    share = rng.choice([0, 0, 0.3, 1])
    small = {name: value for name, value in Tuning.thresholds().items() if rng.random() < share}
    return Tuning(**({off: False} if off else {}), **small)


def compare(seed, folder):
    rng = random.Random(seed)
    make = g.Generator(rng)
    axioms = [make.axiom() for _ in range(rng.randint(2, 7))]
    rules = [make.rule() for _ in range(rng.randint(3, 9))]
    unique = rng.random() < 0.5
    is_local = seed % 3 == 0 and make.features.isdisjoint(["nominal", "top"])
    rules = [rule for rule in rules if not is_local or g.is_local(rule)]
    if unsupported(axioms):
        return "unsupported"
    names = [name for name in g.ARITIES if name != "v" or "data" in make.features]
    names += (f"-{name}" for name in "abcdrs" if "neg" in make.features)
    with TBox(Engine(), axioms, unique) as tbox:
        model = g.Definition(tbox, axioms, rules, names)
    lines = [f"person({x})." for x in g.PEOPLE] + [make.rule_text(rule) for rule in rules]
    (folder / "rules.P").write_text("\n".join([":- dynamic p/1, q/2, z/0.", *lines]))
    iris = {x: g.SPACE + x for x in g.PEOPLE}
    document = Document(axioms, set(g.ENTITIES.values()), iris=iris, unique_names=False)
    (folder / "ontology.ofn").write_text(writer.write(document))
    chosen = tuning(rng)
    kb = KnowledgeBase.load(folder, unique_names=unique, _tuning=chosen)
    consistent = kb.check().consistent
    # Where O ∪ TU has no model, the definition may hide a conflict in T behind that one.
    assert consistent == model.consistent or not (model.exact or consistent), (unique, chosen)
    if is_local:
        kb.tell(" ".join(g.text(make.atom("uw", "-")) + "." for _ in range(8)).replace("z.", ""))
    rng.shuffle(names)
    for name in names:
        goal = g.text((name, *"XY"[: g.ARITIES[name.lstrip("-")]]))
        opened = {(name, *dict(x).values()): x.truth.value for x in kb.query(goal)}
        for atom in g.atoms_of(name):
            value, expected = kb.truth(g.text(atom)).value, model.value(atom)
            context = atom, value, expected, unique, chosen
            assert value == opened.pop(atom, "false"), ("open", *context)
            if consistent and (model.exact or expected != "undefined"):
                assert value == expected, context
        assert not opened or is_local or not consistent, opened
    return "exact" if model.exact else "consistent" if model.consistent else "inconsistent"


@pytest.mark.parametrize("seed", [*range(40), 10837])
def test_answers_are_those_of_the_definition(seed, tmp_path):
    compare(seed, tmp_path)


if __name__ == "__main__":
    for number in range(*map(int, sys.argv[1:])):
        with tempfile.TemporaryDirectory() as scratch:
            compare(number, Path(scratch))
