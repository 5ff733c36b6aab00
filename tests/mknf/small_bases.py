"""Random knowledge bases that are small enough to try every change, or every model."""

from kb import model as m
from kb.model.document import Document
from kb.owl import writer
from kb.tableau import unsupported
from mknf import KnowledgeBase
from tests.mknf import generated as g

NAMES = "abcdpzrq"


def draw(rng, choices=0):
    """Return a generator, axioms and rules. A choice is two rules that block each other."""
    rare = [x for x in ("nominal", "top", "same", "count", "self") if rng.random() < 0.7]
    make = g.Generator(rng, without=["data", "blank", *rare])
    axioms = [make.axiom() for _ in range(rng.randint(1, 5))]
    rules = [make.rule() for _ in range(rng.randint(4, 8))]
    for _ in range(choices):
        one, other = make.atom(g.PEOPLE), make.atom(g.PEOPLE)
        rules += (one, (), (other,)), (other, (), (one,))
    return make, [] if unsupported(axioms) else axioms, rules


def load(folder, make, axioms, rules, unique, more=""):
    make.rng.seed(0)  # The same rules get the same text.
    lines = [f"person({x})." for x in g.PEOPLE] + [make.rule_text(rule) for rule in rules]
    (folder / "rules.P").write_text("\n".join([":- dynamic p/1, q/2, z/0.", *lines, more]))
    iris = {x: g.SPACE + x for x in g.PEOPLE}
    declared = {*g.CLASSES.values(), *g.ROLES.values(), *map(m.Individual, g.PEOPLE)}
    document = Document(axioms, declared, iris=iris, unique_names=False)
    (folder / "ontology.ofn").write_text(writer.write(document))
    return KnowledgeBase.load(folder, unique_names=unique)
