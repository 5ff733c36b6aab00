"""From rules and facts to axioms."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any

import attrs

from kb import model as m
from kb.model.document import Document
from kb.model.names import Names
from kb.model.terms import split_iri, term_text
from kb.rules import ranges, vocabulary
from kb.rules.trees import Body
from kb.rules.vocabulary import Untranslatable
from kb.tableau import unsupported
from slg.errors import Error
from slg.terms import operands, replaced, substituted, variables
from slg.values import Compound, Var

_MOST_CASES = 1000
_EQUAL = ("=", "==", vocabulary.SAME)
_UNEQUAL = ("\\=", "\\==", "dif", vocabulary.DIFFERENT)
# By arity, the predicates that are Prolog's unless the program or the ontology has them.
_PROLOG = {
    1: re.findall(
        r"\S+",
        "var nonvar atomic compound ground is_list call once write writeln print"
        " assert asserta assertz retract retractall throw",
    ),
    2: re.findall(
        r"\S+",
        "is =:= =\\= @< @> @=< @>= =.. <= call member memberchk length sort msort"
        " atom_length atom_codes atom_chars atom_number succ format forall",
    ),
}
_NEGATIONS = ("dlnot", "not", "tnot", "\\+")


@attrs.frozen
class Clause:
    """A rule or a fact as a Prolog term, and where it stands."""

    term: Any
    file: str | None = None
    line: int | None = None


def to_axioms(
    clauses: Iterable[Clause], context: Document | None = None
) -> tuple[list[m.Axiom], list[tuple[Clause, str]]]:
    """Return the axioms for facts and tree-shaped rules, and each other clause with a reason.

    Args:
        clauses: The program, without its directives.
        context: An ontology whose classes, roles and individuals the clauses may name.
    """
    clauses, context = list(clauses), context or Document()
    converter = _Converter(context, clauses)
    converted: list[tuple[Clause, list[m.Axiom]]] = []
    left_out: list[tuple[Clause, str]] = []
    for clause in clauses:
        try:
            converted.append((clause, list(converter.axioms(clause.term))))
        except (Untranslatable, Error) as reason:
            left_out.append((clause, str(reason)))
        except RecursionError:
            left_out.append((clause, "it is nested too deeply"))
    # A rule can be a tree and still break OWL's restrictions on chains of roles.
    everything = [*context.axioms, *(axiom for _, found in converted for axiom in found)]
    objections = dict(unsupported(everything)) if converted else {}
    axioms: list[m.Axiom] = []
    for clause, found in converted:
        if reasons := [objections[axiom] for axiom in found if axiom in objections]:
            left_out.append((clause, reasons[0]))
        else:
            axioms += (attrs.evolve(a, file=clause.file, line=clause.line) for a in found)
    return list(dict.fromkeys(axioms)), left_out


class _Converter:
    def __init__(self, context: Document, clauses: list[Clause]) -> None:
        self._names = Names(context)
        self._defined = {_key(_split(clause.term)[0]) for clause in clauses}
        self._data = self._data_predicates(clauses)
        self._markers: dict[m.Expression, m.Role] = {}

    def axioms(self, term: Any) -> Iterator[m.Axiom]:
        head, body = _split(_with_distinct_blanks(term, itertools.count(1)))
        if body == "true" and head != "false" and not variables([head]):
            yield self._fact(head)
            return
        cases = list(itertools.islice(_cases(body), _MOST_CASES + 1))
        if len(cases) > _MOST_CASES:
            raise Untranslatable(f"its body has more than {_MOST_CASES} cases")
        for goals in cases:
            yield from self._rule(head, goals)

    def _data_predicates(self, clauses: list[Clause]) -> set[str]:
        """Find the binary predicates whose second argument is somewhere seen to be a value."""
        data = {e.name for e in self._names.entities() if isinstance(e, m.DataRole)}
        sharing: list[set[str]] = []
        for clause in clauses:
            goals = [_unwrapped(goal)[0] for goal in operands(clause.term, ":-", ",", ";")]
            tested = {v for goal in goals if ranges.is_test(goal) for v in variables([goal])}
            by_variable: dict[Var, set[str]] = {}
            for goal in goals:
                match goal:
                    case Compound(name, (_, value)) if name not in _EQUAL + _UNEQUAL:
                        if _is_value(value) or (isinstance(value, Var) and value in tested):
                            data.add(name)
                        elif isinstance(value, Var) and value.name != "_":
                            by_variable.setdefault(value, set()).add(name)
            sharing += by_variable.values()
        while spreading := [names for names in sharing if names & data and not names <= data]:
            data.update(*spreading)
        return set(map(str, data))

    def _fact(self, head: Any) -> m.Axiom:
        atom, negated = _unwrapped(head)
        match atom:
            case Compound(vocabulary.SAME | vocabulary.DIFFERENT as name, (_, _) as pair):
                same = (name == vocabulary.SAME) != negated
                kind = m.SameIndividuals if same else m.DifferentIndividuals
                return kind(tuple(m.Individual(self._node(term)) for term in pair))
        entity, (subject, *rest) = self._atom(atom)
        individual = m.Individual(subject)
        if isinstance(entity, m.Class):
            return m.ClassAssertion(m.Not(entity) if negated else entity, individual)
        return m.RoleAssertion(entity, individual, _filler(entity, rest[0]), negated)

    def _rule(self, head: Any, goals: list[Any]) -> Iterator[m.Axiom]:
        # An equality or a negation in the head is a constraint on its opposite.
        match head:
            case Compound(vocabulary.SAME | vocabulary.DIFFERENT as name, (_, _) as pair):
                opposite = vocabulary.DIFFERENT if name == vocabulary.SAME else vocabulary.SAME
                head, goals = "false", [*goals, Compound(opposite, pair)]
            case Compound("neg", (Compound(_, (_, _)) as atom,)):
                head, goals = "false", [*goals, atom]
        head, goals = _identified(head, goals)
        if head in goals or _key(head) == (vocabulary.THING, 1) or any(map(_is_absurd, goals)):
            return
        body = self._body(goals, getattr(_unwrapped(head)[0], "args", ()))
        if head == "false":
            yield self._constraint(body)
            return
        atom, negated = _unwrapped(head)
        entity, arguments = self._atom(atom)
        mentioned = {*body.labels, *(node for _, *ends in body.edges for node in ends)}
        for variable in variables([head]):
            if variable not in mentioned:
                raise Untranslatable(f"its body does not bind {variable}")
        if isinstance(entity, m.Class):
            yield _inclusion(body, arguments[0], m.Not(entity) if negated else entity)
        else:
            yield from self._role_rule(entity, *arguments, body=body)

    def _constraint(self, body: Body) -> m.Axiom:
        match body.edges:
            case [(first, Var() as x, Var() as y), (second, *ends)] if (
                x != y and set(ends) == {x, y} and not body.labels and not body.apart
            ):
                if ends == [x, y]:
                    return m.DisjointRoles((first, second))
                if first == second:
                    return m.RoleTrait(m.Trait.ASYMMETRIC, first)
                return m.DisjointRoles((first, m.inverse(second)))
        # Counting works only from the side of the common parent, so each root is tried.
        failure = None
        for root in body.nodes():
            copy = Body({k: list(v) for k, v in body.labels.items()}, [*body.edges], {*body.apart})
            try:
                return _inclusion(copy, root, m.NOTHING)
            except Untranslatable as reason:
                failure = failure or reason
        if failure or body.apart:
            raise failure or Untranslatable("its body does not bind its variables")
        return m.SubClassOf(m.THING, m.NOTHING)

    def _role_rule(
        self, role: m.Role | m.DataRole, subject: Any, target: Any, *, body: Body
    ) -> Iterator[m.Axiom]:
        from_subject = isinstance(role, m.DataRole) or subject in body.nodes() or not body.nodes()
        if not isinstance(target, Var) and from_subject:
            yield _inclusion(body, subject, m.Some(role, m.OneOf((_filler(role, target),))))
        elif isinstance(role, m.DataRole):
            match body.edges:
                case [(m.DataRole() as sub, Var() as x, y)] if (x, y) == (subject, target):
                    if not body.labels:
                        yield m.SubRoleOf(sub, role)
                        return
            raise Untranslatable("OWL passes a data value on only from one role to a wider one")
        elif not isinstance(subject, Var):
            yield _inclusion(
                body, target, m.Some(m.Inverse(role), m.OneOf((m.Individual(subject),)))
            )
        elif subject == target:
            yield _inclusion(body, subject, m.HasSelf(role))
        else:
            yield from self._chain(role, subject, target, body)

    def _chain(self, role: m.Role, start: Var, end: Var, body: Body) -> Iterator[m.Axiom]:
        """A condition on a node of the path becomes a step along a role that loops on it."""
        nodes, steps = body.take_path(start, end)
        if any(isinstance(step, m.DataRole) for step in steps):
            raise Untranslatable(f"{end} is both a data value and an individual")
        conditions = [body.roll(node) for node in nodes]
        body.finish()
        chain: list[m.RoleExpression] = []
        for condition, step in itertools.zip_longest(conditions, steps):
            if condition != m.THING:
                marker = m.Role(f"self{len(self._markers) + 1}", "rules")
                marker = self._markers.setdefault(condition, marker)
                yield m.SubClassOf(condition, m.HasSelf(marker))
                chain.append(marker)
            chain += [step] if step else []
        if chain == [role, role]:
            yield m.RoleTrait(m.Trait.TRANSITIVE, role)
        elif chain == [m.Inverse(role)]:
            yield m.RoleTrait(m.Trait.SYMMETRIC, role)
        else:
            yield m.SubRoleOf(m.Chain(tuple(chain)) if len(chain) > 1 else chain[0], role)

    def _body(self, goals: list[Any], concluded: Iterable[Any]) -> Body:
        body, tests = Body(), []
        for goal in goals:
            atom, negated = _unwrapped(goal)
            name, arity = _key(atom)
            if ranges.is_test(goal) or (name in _EQUAL + _UNEQUAL and arity == 2):
                tests.append(goal)
            elif name in _NEGATIONS and arity == 1:
                raise Untranslatable(f"it uses {name}, and an axiom cannot say what is not known")
            else:
                entity, (subject, *rest) = self._atom(atom)
                if isinstance(entity, m.Class):
                    body.labels.setdefault(subject, []).append(m.Not(entity) if negated else entity)
                elif negated:
                    raise Untranslatable("OWL has no complement of a role")
                elif (entity, subject, rest[0]) not in body.edges:
                    body.edges.append((entity, subject, rest[0]))
        values = {y for role, _, y in body.edges if isinstance(role, m.DataRole)}
        values = {value for value in values if isinstance(value, Var)}
        individuals = {*body.labels, *(x for _, x, _ in body.edges)}
        individuals |= {y for role, _, y in body.edges if not isinstance(role, m.DataRole)}
        for variable in values & individuals:
            raise Untranslatable(f"{variable} is both a data value and an individual")
        for test in tests:
            self._add_test(body, test, values, body.nodes() or list(concluded))
        return body

    def _add_test(self, body: Body, test: Any, values: set[Var], nodes: list[Any]) -> None:
        match _key(test)[0], test.args:
            case name, (Var() as left, Var() as right) if name in _UNEQUAL:
                body.apart.add(frozenset((left, right)))
            case name, (left, right) if name in _EQUAL + _UNEQUAL:
                turned = isinstance(right, Var) or not (isinstance(left, Var) or left in nodes)
                node, other = (right, left) if turned else (left, right)
                member = (
                    ranges.literal(other) if node in values else m.Individual(self._node(other))
                )
                label = m.OneOf((member,)) if name in _EQUAL else m.Not(m.OneOf((member,)))
                body.labels.setdefault(self._node(node), []).append(label)
            case _:
                variable = next(iter(variables([test])), None)
                if variable is None or variable not in values:
                    raise Untranslatable(f"{term_text(test)} tests no value of a data role")
                body.labels.setdefault(variable, []).append(ranges.tested_range(test, variable))

    def _atom(self, atom: Any) -> tuple[m.Class | m.Role | m.DataRole, list[Any]]:
        qualifier = None
        if _key(atom) == (":", 2) and isinstance(atom.args[0], str):
            qualifier, atom = atom.args
        name, arity = _key(atom)
        if arity not in (1, 2):
            raise Untranslatable(f"{term_text(name)}/{arity} is neither a class nor a role")
        entity = self._names.predicate(name, arity, qualifier)
        if entity is None:
            if (name, arity) not in self._defined and name in _PROLOG[arity]:
                raise Untranslatable(f"it calls Prolog's {name}/{arity}")
            is_iri = name.startswith("<") and name.endswith(">")
            parts = split_iri(name[1:-1]) if is_iri else (name, qualifier or m.DEFAULT_NAMESPACE)
            kind = m.Class if arity == 1 else m.DataRole if name in self._data else m.Role
            entity = m.THING if (name, arity) == (vocabulary.THING, 1) else kind(*parts)
        assert isinstance(entity, (m.Class, m.Role, m.DataRole))
        if isinstance(entity, m.DataRole):
            subject, value = atom.args
            if not isinstance(value, Var):
                ranges.literal(value)
            return entity, [self._node(subject), value]
        return entity, [self._node(argument) for argument in atom.args]

    def _node(self, term: Any) -> Any:
        term = self._names.constant(term)
        if isinstance(term, (Compound, list)) and _key(term) != ("$anonymous", 1):
            raise Untranslatable(f"{term_text(term)} is no name of an individual")
        return term


def _inclusion(body: Body, root: Any, conclusion: m.Expression) -> m.Axiom:
    condition = body.roll(root)
    body.finish()
    return m.SubClassOf(condition, conclusion)


def _filler(role: m.Entity, constant: Any) -> m.Individual | m.Literal:
    return ranges.literal(constant) if isinstance(role, m.DataRole) else m.Individual(constant)


def _key(term: Any) -> tuple[str, int]:
    return (term.name, len(term.args)) if isinstance(term, Compound) else (str(term), 0)


def _split(clause: Any) -> tuple[Any, ...]:
    return clause.args if _key(clause) == (":-", 2) else (clause, "true")


def _unwrapped(goal: Any) -> tuple[Any, bool]:
    """Return the atom of a literal, and whether it is classically negated."""
    goal = goal.args[0] if _key(goal) == ("known", 1) else goal
    return (goal.args[0], True) if _key(goal) == ("neg", 1) else (goal, False)


def _cases(body: Any) -> Iterator[list[Any]]:
    """Yield the conjunctions of which the body is the disjunction."""
    match body:
        case "true":
            yield []
        case Compound("known", (inner,)):
            yield from _cases(inner)
        case Compound(",", (left, right)):
            yield from (first + second for first in _cases(left) for second in _cases(right))
        case Compound(";", (left, right)):
            yield from itertools.chain(_cases(left), _cases(right))
        case Compound("->" | "*->", (_, _)) | "!":
            raise Untranslatable("it has a cut or an if-then-else")
        case _:
            yield [body]


def _identified(head: Any, goals: list[Any]) -> tuple[Any, list[Any]]:
    """Make one variable of each two that the body equates."""
    for goal in goals:
        match goal:
            case Compound(name, (Var() as old, Var() as new)) if name in _EQUAL:
                rest = [substituted(other, {old: new}) for other in goals if other is not goal]
                return _identified(substituted(head, {old: new}), rest)
    return head, goals


def _with_distinct_blanks(term: Any, numbers: Iterator[int]) -> Any:
    return replaced(term, lambda x: Var(f"_#{next(numbers)}") if x.name == "_" else x)


def _is_absurd(goal: Any) -> bool:
    name, arity = _key(goal)
    return name in _UNEQUAL and arity == 2 and goal.args[0] == goal.args[1]


def _is_value(term: Any) -> bool:
    return isinstance(term, (int, float)) or _key(term) == ("literal", 2)
