"""Rules, keys and goals as lists of literals, and the matching of their heads."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import attrs

from kb import model as m
from kb.clauses import normal as n
from kb.clauses.horn import DIFFERENT
from kb.graphs import reachable
from mknf.explain import queries
from mknf.explain.conclusions import Alternative, Atom, Bindings, Literal, Sort
from mknf.language import bodies, builtins
from mknf.language.bodies import Item, Subgoal
from mknf.language.calls import by_value
from mknf.language.clauses import Clause, Predicate, split_atom
from mknf.language.defeasible import Part, part_of
from mknf.language.swrl import OntologyRule
from mknf.semantics.context import Context
from mknf.semantics.signature import Subject
from mknf.semantics.values import is_loose
from slg.terms import call, fingerprint, replaced, term, variables
from slg.values import Compound, Var

# The effects that do no harm if they happen again, unseen.
_PRINTING = frozenset(
    "write writeln writeq print write_term write_canonical nl tab put_char format".split()  # noqa: SIM905
)


class Rules:
    """The rules of one state of a knowledge base, taken apart on demand.

    Args:
        steering: Whether to keep the literal `clear` of a labelled rule, which is no reason.
    """

    def __init__(self, context: Context, steering: bool) -> None:
        self._steering = steering
        self._context = context
        self._program = context.program
        self._by_source: dict[Any, list[Alternative]] = {}
        self._by_head: dict[Predicate, dict[Any, list[int]]] = {}

    def of_predicate(self, predicate: Predicate) -> list[Alternative]:
        """Return the alternatives of its clauses, in the order of `queries.instances`."""
        if predicate not in self._by_source:
            self._by_source[predicate] = [
                self._variant(clause, self._program.canonical(predicate, clause.arguments), items)
                for clause, items in self._context.cached(queries.bodies_of, predicate)
            ]
        return self._by_source[predicate]

    def fitting(self, predicate: Predicate, arguments: tuple[Any, ...]) -> list[Alternative]:
        """Return the alternatives whose heads may match, without a look at each ground one."""
        alternatives = self.of_predicate(predicate)
        if len(alternatives) < 10 or variables(arguments):
            return alternatives
        if predicate not in self._by_head:
            index: dict[Any, list[int]] = {None: []}
            for number, alternative in enumerate(alternatives):
                key = None if variables(alternative.head) else fingerprint(alternative.head)
                index.setdefault(key, []).append(number)
            self._by_head[predicate] = index
        index = self._by_head[predicate]
        return [
            alternatives[i] for i in sorted(index[None] + index.get(fingerprint(arguments), []))
        ]

    def of_ontology(self, subject: Subject) -> list[Alternative]:
        """Return the keys and SWRL rules for it, in the order of `queries.ontology_instances`."""
        if subject not in self._by_source:
            own = self._context.ontology_rules.get(subject, ())
            self._by_source[subject] = [self._ontology_variant(rule) for rule in own]
        return self._by_source[subject]

    def of_goal(self, goal: Any, known: bool) -> list[Alternative]:
        return [self._variant(None, (), items) for items in self._items(goal, known)]

    def of_subgoal(self, goal: Subgoal) -> list[Alternative]:
        return [self._variant(None, (), items) for items in self._program.alternatives(goal)]

    def predicates(self, atom: Atom) -> Sequence[Predicate]:
        """Return the predicates whose facts and clauses conclude an atom."""
        if atom.sort is Sort.RULES:
            return (atom.subject,)
        return self._context.heads.get(atom.subject, ())

    def has_rules(self, atom: Atom) -> bool:
        """Whether there is more than facts to conclude it."""
        ruled = any(predicate in self._program.clauses for predicate in self.predicates(atom))
        return ruled or atom.subject in self._context.ontology_rules

    def is_mere_fact(self, atom: Atom) -> bool:
        """Whether it has no answers but stored facts."""
        if atom.sort is not Sort.RULES or self._context.theory.equality:
            return False
        return (
            atom.subject not in self._program.clauses and atom.subject not in self._program.foreign
        )

    def may_conclude(self, atom: Atom) -> bool:
        """Whether the head of some rule fits an atom, or might with equal individuals."""
        own = self.of_ontology(atom.subject)
        fitting = (x for p in self.predicates(atom) for x in self.fitting(p, atom.arguments))
        heads = (alternative.head for alternative in (*own, *fitting))
        equality = self._context.theory.equality
        return equality or any(matched(head, atom.arguments) is not None for head in heads)

    def atom(self, goal: Any, known: bool) -> Atom:
        """Return the simplest atom that means a goal."""
        match self._items(goal, known):
            case [[bodies.Atom(negated=False) as item]]:
                return self.of_item(item)
            case [[bodies.Goal(inner, sees)]]:
                return Atom(Sort.BUILT_IN, sees, (inner,))
        return Atom(Sort.BODY, known, (goal,))

    def instance(self, atom: Atom, bindings: Bindings) -> Atom:
        """Return an atom with values for some of its variables."""
        arguments = tuple([resolved(x, bindings) for x in atom.arguments])
        if atom.sort is Sort.BODY or (atom.sort is Sort.BUILT_IN and atom.subject is not None):
            return self.atom(arguments[0], atom.subject)
        return Atom(atom.sort, atom.subject, arguments)

    def free(self, atom: Atom) -> tuple[Var, ...]:
        """Return the variables that an answer may bind."""
        found = variables(atom.arguments)
        if found and atom.sort is Sort.BUILT_IN:
            return builtins.may_bind(*atom.arguments)
        if found and atom.sort is Sort.BODY:
            items = (
                item for items in self._items(atom.arguments[0], atom.subject) for item in items
            )
            return variables(list(_binds(item)) for item in items)
        return found

    def has_lasting_effects(self, goal: Any) -> bool:
        """Whether to run a goal again might change something, or give another answer."""
        program = self._program
        if not program.may_call_rules(goal):
            return False

        def bodies_called(number: int) -> Iterator[int]:
            for atom in program.usage(goals[number]).atoms:
                if atom.predicate not in seen:
                    seen.add(atom.predicate)
                    for clause in program.clauses.get(atom.predicate, ()):
                        goals.append(clause.body)
                        yield len(goals) - 1

        goals: list[Any] = [goal]
        seen: set[Predicate] = set()
        reachable([0], bodies_called)
        return any(map(_has_effect, goals))

    def _items(self, goal: Any, known: bool) -> list[list[Item]]:
        return self._program.alternatives(Subgoal((), goal, known))

    def _variant(
        self, origin: Clause | None, head: tuple[Any, ...], items: list[Item]
    ) -> Alternative:
        in_order = origin is not None and self._program.is_opaque(origin.predicate)
        columns = self._context.columns
        valued = columns.valued_in(columns.usage_of(items))
        shown = (x for x in items if self._is_shown(x))
        own = (self._literal(item, valued) for item in shown)
        literals = (x._replace(needs=None) if in_order else x for x in own)
        return Alternative(origin, head, tuple(literals), queries.bound_in(items))

    def _is_shown(self, item: Item) -> bool:
        if isinstance(item, bodies.Atom):
            return self._steering or part_of(item.predicate) is not Part.CLEAR
        return not (isinstance(item, bodies.Goal) and _is_idle(item.term))

    def loose(self, goal: Any) -> tuple[int, ...]:
        """Return the positions that match in any spelling, if a goal is one atom."""
        match self._items(goal, True):
            case [[bodies.Atom(negated=False) as item]]:
                return self._literal(item, frozenset()).loose
        return ()

    def _literal(self, item: Item, valued: frozenset[Var]) -> Literal:
        program = self._program
        loose: tuple[int, ...] = ()
        if isinstance(item, bodies.Goal):
            goal, needs = item.term, None
            if (flow := builtins.data_flow(goal)) is not None:
                needs = flow[0]
            elif builtins.is_comparison_of_terms(goal):
                needs = variables([goal])
            elif isinstance(goal, Compound) and goal.name == "=":
                needs = ()
            if (matching := by_value(goal, valued)) is not None:
                return Literal(
                    _built_in(call("mknf_calls", "shown_as", goal, matching)), False, goal, needs
                )
            return Literal(Atom(Sort.BUILT_IN, item.known, (goal,)), False, goal, needs)
        if isinstance(item, bodies.Nested):
            atom, written = Atom(Sort.BODY, item.goal.known, (item.goal.body,)), item.goal.body
            needs = None
        else:
            atom, written = self.of_item(item), item.predicate.applied(item.arguments)
            foreign = program.foreign.get(item.predicate)
            needs = variables(item.arguments[: foreign.inputs]) if foreign else ()
            needs = None if program.is_helper(item.predicate) else needs
            places = range(len(item.arguments))
            loose = tuple(i for i in places if is_loose(self._context, item, i, valued))
        if item.negated:
            return Literal(atom, True, term("dlnot", written), variables(item.arguments), loose)
        return Literal(atom, False, written, needs, loose)

    def of_item(self, item: bodies.Atom) -> Atom:
        """Return what to ask for an atom of a body."""
        predicate = item.predicate
        ends = self._program.canonical(predicate, item.arguments)
        entity = self._program.entity(predicate)
        if entity is None:
            return Atom(Sort.RULES, predicate, ends)
        if item.known:
            return Atom(Sort.REFUTED if predicate.negative else Sort.ENTAILED, entity, ends)
        return Atom(Sort.CONCLUDED, n.negation(entity) if predicate.negative else entity, ends)

    def _ontology_variant(self, rule: OntologyRule) -> Alternative:
        if isinstance(rule.axiom, m.HasKey):  # Its variables are not the user's.
            body = tuple((subject, _hidden(ends)) for subject, ends in rule.body)
            rule = attrs.evolve(rule, head=_hidden(rule.head), body=body)
        literals = []
        for subject, ends in rule.body:
            needs: tuple[Var, ...] = variables(ends)
            if isinstance(subject, n.Values):
                atom = _built_in(self._context.oracle.in_range(subject, *ends))
            elif subject == DIFFERENT and self._context.theory.unique_names:
                atom = _built_in(term("\\==", *ends))
            elif subject == DIFFERENT:
                atom = Atom(Sort.REFUTED, n.SAME, ends)
            else:
                atom, needs = Atom(Sort.ENTAILED, subject, ends), ()
            is_data = len(ends) == 2 and n.Link(subject).is_data
            literals.append(Literal(atom, False, None, needs, (1,) * is_data))
        literals += (Literal(_built_in(goal), False, None, flow[0]) for goal, flow in rule.goals)
        parts = [
            list(rule.head),
            *(list(ends) for _, ends in rule.body),
            *(g for g, _ in rule.goals),
        ]
        return Alternative(rule.axiom, rule.head, tuple(literals), variables(parts))


def individuals(variable: Var) -> Literal:
    """Return the literal that gives a variable each named individual."""
    return Literal(_built_in(call("mknf_runtime", "names", variable)), False, None, ())


def _hidden(parts: Sequence[Any]) -> tuple[Any, ...]:
    """Give variables new names, which no user can write and which are shown as `_`."""
    return tuple(replaced(x, lambda variable: Var(f"_ {variable.name} ")) for x in parts)


def _built_in(goal: Any) -> Atom:
    return Atom(Sort.BUILT_IN, None, (goal,))


def _binds(item: Item) -> Sequence[Any]:
    return builtins.may_bind(item.term) if isinstance(item, bodies.Goal) else item.arguments


def _is_idle(goal: Any) -> bool:
    """Whether it is a cut or only prints, and so is no reason for anything."""
    if isinstance(goal, Compound) and goal.name == "format" and len(goal.args) == 3:
        return False
    return (goal.name if isinstance(goal, Compound) else goal) in ("!", *_PRINTING)


def _has_effect(body: Any) -> bool:
    names = []

    def note(goal: Any) -> None:
        if (atom := split_atom(goal)) is not None:
            names.append(atom[0].name)

    builtins.map_goals(body, note, lambda goal, _: note(goal))
    return any(name in builtins.EFFECTS and name not in _PRINTING for name in names)


def resolved(part: Any, bindings: Bindings) -> Any:
    """Return a term with its variables' values, whose own variables may have values too."""
    if type(part) is Var:
        value = bindings.get(part)
        return part if value is None else resolved(value, bindings)
    if isinstance(part, (Compound, list)):
        return replaced(part, lambda variable: resolved(variable, bindings))
    return part


def matched(head: Sequence[Any], arguments: Sequence[Any]) -> dict[Var, Any] | None:
    """Unify a head with the arguments of a call, or return None. The head's names are kept."""
    bindings: dict[Var, Any] = {}
    pairs = list(zip(head, _hidden(arguments), strict=True))
    while pairs:
        own, given = pairs.pop()
        while type(own) is Var and own in bindings:
            own = bindings[own]
        while type(given) is Var and given in bindings:
            given = bindings[given]
        if type(given) is Var or type(own) is Var:
            variable, value = (given, own) if type(given) is Var else (own, given)
            if variable != value:
                if variable in variables([resolved(value, bindings)]):
                    return None
                bindings[variable] = value
        elif (left := _parts(own)) is not None and (right := _parts(given)) is not None:
            if left[0] != right[0] or len(left) != len(right):
                return None
            pairs += zip(left[1:], right[1:], strict=True)
        elif type(own) is not type(given) or own != given:
            return None
    return bindings


def _parts(part: Any) -> tuple[Any, ...] | None:
    if isinstance(part, Compound):
        return part.name, *part.args
    return (".", part[0], part[1:]) if isinstance(part, list) and part else None
