"""Writing the rules of the Horn compiler as a readable `.P` file."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property

from kb import model as m
from kb.clauses.horn import DIFFERENT, Atom, HornRule
from kb.clauses.normal import SAME, Values
from kb.clauses.swrl import Call
from kb.model.document import Document
from kb.model.names import Names
from kb.model.terms import entity_iri, term_text, value_term
from kb.printer import LeftOut, convert_all, show
from kb.rules import vocabulary
from kb.rules.built_ins import goal_text
from kb.rules.ranges import test_text
from kb.rules.unfolding import NAMED, description_rules
from kb.rules.vocabulary import Untranslatable
from slg.errors import UnsupportedError
from slg.values import Compound, Var

_WIDTH = 80
_SPECIAL = {m.THING: vocabulary.THING, SAME: vocabulary.SAME, DIFFERENT: vocabulary.DIFFERENT}
_RESERVED = {*_SPECIAL.values(), "known", "dlnot", "not", "tnot", "neg", "call", "is", "dif"}
_NO_VALUE = Values(m.Not(m.ANY_LITERAL))
_UNIVERSAL = (m.TOP_ROLE, m.TOP_DATA_ROLE)
_X, _Y, _Z = Var("X"), Var("Y"), Var("Z")


def write(document: Document, left_out: LeftOut | None = None) -> str:
    """Return the part of an ontology that rules can express, each rule under its axiom.

    An axiom may give some rules and still be reported, for the part that gives none.

    Raises:
        UnsupportedError: Something gives no rule, and there is no `left_out` to tell.
    """
    writer = _Writer(document)
    blocks: list[str] = []

    def convert(axiom: m.Axiom) -> list[str]:
        clauses, reasons = writer.clauses(axiom)
        if clauses:
            comment = " ".join(show(axiom, writer.names).splitlines())
            blocks.append("\n".join([f"% {comment}{'  (in part)' if reasons else ''}", *clauses]))
        if reasons:
            raise UnsupportedError(("in part, as " if clauses else "") + "; ".join(reasons))
        return []

    convert_all(document.axioms, convert, left_out)
    blocks += writer.built_in_rules()
    return "\n\n".join([*writer.header(), *blocks]) + "\n"


class _Writer:
    def __init__(self, document: Document) -> None:
        self.names = Names(document)
        self._document = document
        self._unique_names = document.unique_names
        self._used: dict[m.Entity, int] = {}
        self._concluded: set[object] = set()

    def clauses(self, axiom: m.Axiom) -> tuple[list[str], list[str]]:
        """Return the text of an axiom's rules, and the reasons for what is missing."""
        rules, reasons = description_rules(axiom)
        clauses = []
        for rule in rules:
            try:
                clauses.append(self._clause(rule))
            except Untranslatable as reason:
                reasons.append(str(reason))
        return list(dict.fromkeys(filter(None, clauses))), list(dict.fromkeys(reasons))

    def header(self) -> Iterator[str]:
        assumption = "different" if self._unique_names else "possibly equal"
        yield f"% Description rules. Individuals with different names are {assumption}."
        # A predicate without clauses is declared dynamic, so that it is false and not unknown.
        declarations = sorted(
            f":- {'table' if e in self._concluded else 'dynamic'} {self._name(e)}/{arity}."
            for e, arity in self._used.items()
        )
        if declarations:
            yield "\n".join(declarations)

    def built_in_rules(self) -> Iterator[str]:
        """Define those of `Thing`, `sameAs` and `differentFrom` that the rules use."""
        if DIFFERENT in self._used:
            yield self._block(
                "Difference is symmetric, and excludes equality.",
                HornRule(Atom(DIFFERENT, (_Y, _X)), (Atom(DIFFERENT, (_X, _Y)),)),
                HornRule(Atom(m.NOTHING, (_X,)), (Atom(DIFFERENT, (_X, _X)),)),
            )
        places = [
            (entity, arity, place)
            for entity, arity in self._used.items()
            for place in range(1 if isinstance(entity, m.DataRole) else arity)
            if entity != m.THING
        ]

        def atom(entity: m.Entity, arity: int, place: int, variable: Var) -> Atom:
            assert isinstance(entity, (m.Class, m.Role, m.DataRole))
            return Atom(entity, tuple(variable if n == place else _Z for n in range(arity)))

        if SAME in self._used:
            equal = Atom(SAME, (_X, _Y))
            yield self._block(
                "Equal individuals have the same facts.",
                HornRule(Atom(SAME, (_Y, _X)), (equal,)),
                *(HornRule(atom(*place, _Y), (equal, atom(*place, _X))) for place in places),
            )
        if m.THING in self._used:
            named = (i.name for i in self._document.signature() if isinstance(i, m.Individual))
            yield self._block(
                "Every individual is a Thing.",
                *(HornRule(Atom(m.THING, (name,)), ()) for name in sorted(named, key=term_text)),
                *(HornRule(Atom(m.THING, (_X,)), (atom(*place, _X),)) for place in places),
            )

    def _block(self, comment: str, *rules: HornRule) -> str:
        return "\n".join([f"% {comment}", *filter(None, map(self._clause, rules))])

    def _clause(self, rule: HornRule) -> str | None:
        """Return the text of a rule, or None if it says nothing."""
        items = [atom for atom in rule.body if isinstance(atom, Atom)]
        calls = [atom for atom in items if isinstance(atom.predicate, Call)]
        named = [x for atom in items if atom.predicate == NAMED for x in atom.arguments]
        body = [atom for atom in items if atom not in calls and atom.predicate != NAMED]
        head: Atom | None = rule.head
        data = {a.arguments[1] for a in body if isinstance(a.predicate, m.DataRole)}
        if any(atom.predicate == _NO_VALUE for atom in body):
            return None
        if any(atom.predicate in _UNIVERSAL for atom in body):
            raise Untranslatable("it uses the universal role")

        def by_name(atom: Atom) -> bool:
            """Whether comparing the constants decides this atom."""
            compares = atom.predicate in (SAME, DIFFERENT)
            return compares and (self._unique_names or not data.isdisjoint(atom.arguments))

        differences = [a for a in body if a.predicate == DIFFERENT and not by_name(a)]
        if rule.head.predicate == m.NOTHING and differences and len(body) > 1:
            # Individuals that must not differ are equal, which a constraint would not derive.
            body.remove(differences[0])
            head = Atom(SAME, differences[0].arguments)
        elif rule.head.predicate == m.NOTHING:
            head = None
        elif by_name(rule.head):
            opposite = DIFFERENT if rule.head.predicate == SAME else SAME
            head, body = None, [*body, Atom(opposite, rule.head.arguments)]
        elif isinstance(rule.head.predicate, Values):
            outside = Values(m.Not(rule.head.predicate.expression))
            head, body = None, [*body, Atom(outside, rule.head.arguments)]

        tests = [atom for atom in body if by_name(atom) or isinstance(atom.predicate, Values)]
        goals = [atom for atom in body if atom not in tests]
        for atom in list(filter(by_name, tests)):
            left, right = atom.arguments
            if left == right or not (isinstance(left, Var) or isinstance(right, Var)):
                if (left == right) != (atom.predicate == SAME):
                    return None
                tests.remove(atom)

        bound = {argument for atom in goals for argument in atom.arguments}
        goals += (Atom(m.THING, (x,)) for x in named if isinstance(x, Var) and x not in bound)
        atoms = [*([head] if head else []), *goals, *calls, *tests]
        counts = Counter(argument for atom in atoms for argument in atom.arguments)

        def texts(atom: Atom) -> list[str]:
            return [
                "_" if isinstance(a, Var) and counts[a] == 1 else term_text(a)
                for a in atom.arguments
            ]

        checks = [self._test(atom, texts(atom)) for atom in (*calls, *tests)]
        conditions = [self._goal(atom, texts(atom)) for atom in goals] + checks
        self._concluded.add(head and head.predicate)
        conclusion = self._goal(head, texts(head)) if head else "false"
        if head and not conditions:
            return f"{conclusion}."
        line = f"{conclusion} :- {', '.join(conditions) or 'true'}."
        if len(line) <= _WIDTH:
            return line
        return f"{conclusion} :-\n    " + ",\n    ".join(conditions) + "."

    def _goal(self, atom: Atom, arguments: list[str]) -> str:
        assert isinstance(atom.predicate, m.Entity)
        self._used[atom.predicate] = len(arguments)
        return f"{self._name(atom.predicate)}({', '.join(arguments)})"

    def _name(self, entity: m.Entity) -> str:
        name = self.names.show(entity)
        if name in _RESERVED:
            iri = entity_iri(entity)
            name = f"<{iri}>" if iri else f"{entity.namespace}:{name}"
        return term_text(_SPECIAL.get(entity, name))

    def _test(self, atom: Atom, arguments: list[str]) -> str:
        predicate: object = atom.predicate
        if isinstance(predicate, Call):
            return goal_text(predicate, atom.arguments, arguments, self._has_plain_values)
        if isinstance(predicate, Values):
            return test_text(predicate.expression, arguments[0])
        return (" == " if predicate == SAME else " \\== ").join(arguments)

    @cached_property
    def _has_plain_values(self) -> bool:
        literals = (node for node in m.walk(*self._document.axioms) if isinstance(node, m.Literal))
        return not any(isinstance(value_term(literal), Compound) for literal in literals)
