"""What can affect what, by the rules and the axioms alone.

A *source* is a predicate that the ontology lacks, or a class or role together with its negation.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from typing import Any

import attrs

from kb import model as m
from kb.clauses import normal as n
from kb.clauses.analysis import Theory
from kb.graphs import reachable
from mknf.explain import cdf, queries
from mknf.explain.conclusions import Atom, Sort
from mknf.explain.rules import Rules
from mknf.language import bodies
from mknf.language.clauses import NEGATED_PROPOSITION, Predicate
from mknf.language.defeasible import owner_of_facts
from mknf.semantics.context import Context, is_class
from slg.terms import subterms
from slg.values import Compound, Var

# The source of a goal that cannot be told from its text.
ANYTHING = "anything"
OF_THE_ONTOLOGY = (Sort.ENTAILED, Sort.REFUTED)
_FORMS: list[Any] = n.Form.__subclasses__()


def source_of(subject: Any) -> Any:
    match subject:
        case n.Defined(m.Not(m.Class() as named)) | n.Denied(named) | n.Closure(named):
            return named
    return subject


def unknowns(count: int) -> tuple[Var, ...]:
    return tuple(Var(f"Any {i}") for i in range(count))


class Influence:
    """The dependency graph of one program and its ontology. Get it by `context.cached`.

    Attributes:
        is_tangled: Whether nominals, equality or SWRL let any class or role affect any other.
        is_indirect: Whether rules make axioms, so that anything may affect anything.
    """

    def __init__(self, context: Context) -> None:
        self._context = context
        self._program = program = context.program
        self._rules = context.cached(Rules, True)
        theory = context.theory
        self.is_tangled = bool(
            theory.equality or theory.unbounded or theory.nominals or context.ontology_rules
        )
        self.is_indirect = any(x.name.endswith(("_int", "_ext")) for x in program.clauses)
        self._sources: dict[Any, Collection[Any]] = {}
        self._upstream: dict[Any, dict[Any, None]] = {}

    def concluded(self, predicate: Predicate, arguments: tuple[Any, ...]) -> Atom:
        """Return the atom that a fact or a head stands for."""
        if (entity := self._program.entity(predicate)) is None:
            return Atom(Sort.RULES, predicate, arguments)
        return Atom(Sort.CONCLUDED, n.negation(entity) if predicate.negative else entity, arguments)

    # The ontology

    def group(self, subject: Any) -> Collection[Any]:
        """Return the classes and roles that axioms connect with one."""
        theory, source = self._context.theory, source_of(subject)
        if self.is_tangled or source == m.NOTHING:
            return self._entities
        if _groups not in theory.memo:
            theory.memo[_groups] = _groups(theory)
        found: Collection[Any] = theory.memo[_groups].get(source, (source,))
        return found

    @cached_property
    def _entities(self) -> dict[Any, None]:
        context = self._context
        ruled = map(source_of, (*context.heads, *context.ontology_rules))
        return dict.fromkeys((*ruled, *self._program.names.entities()))

    def is_refutable(self, subject: Any) -> bool:
        return source_of(subject) in self._context.theory.refutable

    def entailing(self, sort: Sort, subject: Any) -> Collection[Any]:
        """Return the sources whose facts may help to entail, or to refute, atoms of a subject."""
        if (sort, subject) not in self._sources:
            context = self._context
            found: Iterable[Any] = self.group(subject)
            if sort is Sort.REFUTED and not self.is_refutable(subject):
                found = ()
            elif sort is Sort.ENTAILED and not self.is_tangled:
                whole = queries.whole(context, subject)
                if context.is_exact(whole):
                    leading = set(map(source_of, context.theory.index.leading_to([whole, subject])))
                    found = (x for x in found if x in leading)
            self._sources[sort, subject] = dict.fromkeys(found)
        return self._sources[sort, subject]

    def has_roles(self, sources: Iterable[Any]) -> bool:
        """Whether the facts of these may matter to other individuals than their own."""
        return self.is_tangled or not all(map(is_class, sources))

    # The rules

    def read_by(self, atom: Atom) -> list[Atom] | None:
        """Return the atoms inside a body or a goal of Prolog's; None if they cannot be told."""
        if atom.sort not in (Sort.BODY, Sort.BUILT_IN):
            return [atom]
        (goal,), known = atom.arguments, atom.subject
        if known is None:
            return []
        usage = self._program.usage(goal, known)
        if usage.opaque_calls or _asks_cdf(goal):
            return None
        return [self._rules.of_item(x) for x in usage.atoms]

    def upstream(self, atom: Atom) -> Collection[Any]:
        """Return the sources on which the value of an atom may depend."""
        if atom.sort in (Sort.BODY, Sort.BUILT_IN):
            inner = self.read_by(atom)
            return {ANYTHING} if inner is None else {x for y in inner for x in self.upstream(y)}
        if (key := atom[:2]) not in self._upstream:
            self._upstream[key] = reachable(self._direct(atom), self._feeding)
        return self._upstream[key]

    def is_recursive(self, atom: Atom) -> bool:
        """Whether the rules for an atom may lead back to its predicate."""
        source = source_of(atom.subject)
        if ("rules", source) not in self._upstream:
            self._upstream["rules", source] = reachable(self._feeding(source), self._feeding)
        return any(x in self._upstream["rules", source] for x in (source, ANYTHING))

    def computes(self, atom: Atom) -> bool:
        """Whether its answers may have constants that are stored nowhere."""
        return any(x in self._computing for x in self.upstream(atom))

    @cached_property
    def _computing(self) -> set[Any]:
        program = self._program

        def is_computing(predicate: Predicate) -> bool:
            clauses = program.clauses.get(predicate, ())
            items = (x for clause in clauses for own in program.alternatives(clause) for x in own)
            return (
                predicate in program.foreign
                or any(clause.has_patterns for clause in clauses)
                or any(isinstance(x, bodies.Goal) and bodies.may_bind(x) for x in items)
            )

        own = (self.concluded(x, ()).subject for x in program.defined() if is_computing(x))
        ruled = self._context.ontology_rules.items()
        return {ANYTHING, *map(source_of, own), *(x for x, y in ruled if any(z.goals for z in y))}

    def _direct(self, atom: Atom) -> Iterator[Any]:
        sort, subject, _ = atom
        yield source_of(subject)
        if self.is_indirect:
            yield ANYTHING
        if self._context.theory.equality or (sort is not Sort.RULES and self.is_refutable(subject)):
            yield from self.group(subject)
        elif sort in OF_THE_ONTOLOGY:
            yield from self.entailing(sort, subject)
        if sort is Sort.RULES and self._program.defines(NEGATED_PROPOSITION):
            if subject == NEGATED_PROPOSITION:
                yield from (x for x in self._program.defined() if not x.arity)
            elif not subject.arity:
                yield NEGATED_PROPOSITION

    def _feeding(self, source: Any) -> Iterator[Any]:
        seen = set()
        for clause in self._clauses.get(source, ()):
            atoms = self.read_by(Atom(Sort.BODY, clause.known, (clause.body,)))
            for atom in atoms or ():
                if atom[:2] not in seen:
                    seen.add(atom[:2])
                    yield from self._direct(atom)
            yield from [ANYTHING] * (atoms is None)
        if isinstance(source, Predicate):
            yield owner_of_facts(source)

    @cached_property
    def _clauses(self) -> dict[Any, list[Any]]:
        found: dict[Any, list[Any]] = defaultdict(list)
        for predicate, clauses in self._program.clauses.items():
            found[source_of(self.concluded(predicate, ()).subject)] += clauses
        return found


def _asks_cdf(goal: Any) -> bool:
    parts = (x for x in subterms(goal) if isinstance(x, Compound))
    return any(cdf.is_goal(Atom(Sort.BUILT_IN, True, (x,))) for x in parts)


def _groups(theory: Theory) -> dict[Any, dict[Any, None]]:
    """Return for each class and role those that forms connect it with, nearest to the first."""
    linked = defaultdict(list)
    for form in (x for kind in _FORMS for x in theory.index.all(kind)):
        own = [x for x in _symbols(form) if x != m.THING and x != m.NOTHING]
        for symbol in own:
            linked[symbol].append(own[0])
            linked[own[0]].append(symbol)
    found: dict[Any, dict[Any, None]] = {}
    for symbol in list(linked):
        if symbol not in found:
            members = reachable([symbol], linked.__getitem__)
            named = {x: None for x in members if isinstance(x, m.Entity)}
            found.update(dict.fromkeys(members, named))
    return found


def _symbols(form: n.Form) -> Iterator[Any]:
    for field in attrs.fields(type(form)):
        value = getattr(form, field.name)
        for part in value if type(value) is tuple else (value,):
            part = part.relation if isinstance(part, n.Link) else part
            if isinstance(part, (m.Entity, n.Defined, n.Denied, n.Path, n.Closure)):
                yield source_of(part)
