"""Checks of an explanation that use nothing but its public steps and the files that they cite.

Every file must have one statement on a line.
"""

import re

from kb import model as m
from kb import readers
from kb.graphs import components
from kb.model.names import Names
from kb.model.terms import term_literal
from kb.printer import show
from kb.tableau import TBox, terms
from kb.tableau.entailment import counterexamples
from mknf import Error, KnowledgeBase, Truth
from mknf.explain import Step
from slg import Engine

_FRAME = re.compile(r"Prefix|Ontology|Declaration|:- dynamic|\)$|$")
_VARIABLE = re.compile(r"[(,] ?[A-Z_]\w*[,)]")
_TOP_LINE = re.compile(r"[├└]─ (?:\[\d+\] )?(.*?) is .*?(?:\((.*):(\d+)\))?")
_ATOM = re.compile(r"(neg\()?'?(\w+)'?\((\w+)(?:, (\w+))?\)\)?")


def assert_well_founded(explanation):
    """Only what is false, or is undefined, may lead back to itself."""
    steps = explanation.steps
    for members in components(range(len(steps)), lambda i: steps[i].children):
        if len(members) > 1 or members[0] in steps[members[0]].children:
            for i in members:
                derives = steps[i].kind in ("rule", "ontology", "equality", "goal")
                assert not derives or steps[i].reason.startswith("is undefined"), explanation


class Case:
    """A knowledge base in a folder."""

    def __init__(self, folder, **options):
        self.folder, self.options = folder, options
        self.kb = KnowledgeBase.load(folder, **options)
        document = readers.read([folder])
        self.unique_names = options.get("unique_names", document.unique_names)
        self.names = Names(document)
        self.axioms = {}
        for axiom in document.axioms:
            self.axioms.setdefault((axiom.file, axiom.line), []).append(axiom)
        self.engine = Engine()
        self.checked = set()
        self.replayed = {}

    def verify(self, goal, consistent=True):
        explanation = self.kb.why(goal)
        assert explanation.truth is self.kb.truth(goal)
        assert_well_founded(explanation)
        for step in explanation.steps:
            assert step.kind != "unexplained", explanation
            if step.kind in ("fact", "axiom", "rule"):
                assert step.line, explanation
            is_ground = _ATOM.fullmatch(step.goal) and not _VARIABLE.search(step.goal)
            if is_ground and step.kind != "fact" and step.truth is not None:
                assert self.kb.truth(step.goal) is step.truth, f"{step}\n{explanation}"
            if step.kind == "ontology":
                self.verify_step(explanation, step)
        if explanation.truth is Truth.UNDEFINED:
            self.verify_residual(explanation)
        if explanation.truth is Truth.INCONSISTENT:
            assert any(step.kind == "refuted" for step in explanation.steps), explanation
        elif consistent and explanation.truth is not Truth.UNDEFINED:
            assert self.replay(explanation, goal) is explanation.truth, explanation
        return explanation

    def replay(self, explanation, goal):
        """Return the value of the goal if all is deleted that the explanation does not cite."""
        cited = frozenset((step.file, step.line) for step in explanation.steps if step.line)
        if cited not in self.replayed:
            copy = self.folder / f"cited{len(self.replayed)}"
            copy.mkdir()
            for file in filter(lambda path: path.is_file(), self.folder.iterdir()):
                lines = enumerate(file.read_text().splitlines(), 1)
                kept = (x for i, x in lines if (str(file), i) in cited or _FRAME.match(x))
                (copy / file.name).write_text("\n".join(kept))
            self.replayed[cited] = KnowledgeBase.load(copy, **self.options)
        try:
            return self.replayed[cited].truth(goal)
        except Error:
            return Truth.FALSE  # Nothing that is cited mentions its predicate.

    def verify_step(self, explanation, step):
        """Its children entail it, and all but one of them do not."""
        children = [explanation.steps[i] for i in step.children]
        key = step.goal, *((child.goal, child.line) for child in children)
        if key in self.checked:
            return
        self.checked.add(key)
        premises = [self.statement(child) for child in children]
        (denial,) = counterexamples([self.assertion(step.goal)])
        assert not self.has_model([*premises, *denial]), explanation
        for i in range(len(premises)):
            assert self.has_model([*premises[:i], *premises[i + 1 :], *denial]), explanation

    def verify_conflicts(self, report):
        """The statements at the top of each have no model, and all but one of them have."""
        for conflict in report.conflicts:
            found = (_TOP_LINE.fullmatch(line) for line in conflict.split("\n\n")[0].splitlines())
            steps = [Step("", x[1], "", file=x[2], line=x[3] and int(x[3])) for x in found if x]
            premises = [self.statement(step) for step in steps]
            someone = m.ClassAssertion(m.THING, m.anonymous_individual(0))
            assert not self.has_model([someone, *premises]), conflict
            for i in range(len(premises)):
                assert self.has_model([someone, *premises[:i], *premises[i + 1 :]]), conflict

    def verify_unsatisfiable(self, report):
        axioms = [x for own in self.axioms.values() for x in own]
        general = [x for x in axioms if not isinstance(x, terms.ASSERTIONS)]
        classes = [x for x in self.names.entities() if isinstance(x, m.Class) and x != m.NOTHING]

        def allows(kind):
            return self.has_model([*general, m.ClassAssertion(kind, m.anonymous_individual(0))])

        empty = {self.names.show(x) for x in classes if not allows(x)} if allows(m.THING) else set()
        assert set(report.unsatisfiable) == empty

    def verify_residual(self, explanation):
        """It has a loop through negation, and alone leaves each of its heads undefined."""
        loop = explanation.loop
        assert loop[-1] in (loop[0], f"dlnot({loop[0]})"), explanation
        assert any(literal.startswith("dlnot(") for literal in loop), explanation
        text = re.sub(r"(\w+) = (\w+)", r"same(\1, \2)", "\n".join(explanation.residual))
        text = text.replace("neg(", "denied(")
        if text not in self.checked:
            self.checked.add(text)
            alone = KnowledgeBase.from_text(text)
            for clause in text.splitlines():
                assert alone.truth(clause.partition(" :- ")[0]) is Truth.UNDEFINED, explanation

    def statement(self, step):
        for axiom in self.axioms.get((step.file, step.line), ()):
            if show(axiom, self.names) == step.goal:
                return axiom
        return self.assertion(step.goal)

    def assertion(self, goal):
        if goal.isidentifier():
            return m.ClassAssertion(m.THING, m.Individual(goal))
        if " = " in goal:
            return m.SameIndividuals(tuple(map(m.Individual, goal.split(" = "))))
        atom = _ATOM.fullmatch(goal)
        assert atom, goal
        negated, name, x, y = atom.groups()
        if y is not None:
            role = self.names.predicate(name, 2) or m.Role(name)
            target = term_literal(int(y)) if isinstance(role, m.DataRole) else m.Individual(y)
            return m.RoleAssertion(role, m.Individual(x), target, bool(negated))
        kind = self.names.predicate(name, 1) or m.Class(name)
        return m.ClassAssertion(m.Not(kind) if negated else kind, m.Individual(x))

    def has_model(self, axioms):
        with TBox(self.engine, axioms, self.unique_names) as tbox:
            return tbox.satisfiable([x for axiom in axioms for x in terms.assertions(axiom)])
