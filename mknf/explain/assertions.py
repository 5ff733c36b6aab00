"""From the assertions in slices and look-ups back to axioms, and to the conclusions of rules."""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from kb import model as m
from kb.clauses import normal as n
from kb.graphs import reachable
from kb.model import store
from kb.model.terms import term_literal
from kb.tableau.terms import ASSERTIONS
from mknf.explain.conclusions import Atom, Sort
from mknf.semantics import assertions
from mknf.semantics.context import Context, is_class
from slg.engine import Engine
from slg.terms import fingerprint, term
from slg.values import Answer, Compound


def axiom_of(atom: Atom, denied: bool = False) -> m.Axiom:
    """Return a ground atom of a class or relation as an assertion, or else its denial."""
    sort, subject, ends = atom
    negated = denied != (sort is Sort.REFUTED)
    first = m.Individual(ends[0])
    if is_class(subject):
        kind = n.expression_of(subject)
        return m.ClassAssertion(m.Not(kind) if negated else kind, first)
    if subject == n.SAME:
        pair = first, m.Individual(ends[1])
        return m.DifferentIndividuals(pair) if negated else m.SameIndividuals(pair)
    if isinstance(subject, n.Denied):
        subject, negated = subject.role, not negated
    second = term_literal(ends[1]) if isinstance(subject, m.DataRole) else m.Individual(ends[1])
    return m.RoleAssertion(subject, first, second, negated)


def looked_up(goal: Compound) -> Compound | None:
    """Return the assertion that a look-up of the lower bound has found, if it is one."""
    match goal.args[1]:
        case Compound("class_assertion" | "stated_member", (kind, x, *_)):
            return Compound("type", (x, kind))
        case Compound("role_assertion", (role, x, y, *_)):
            return Compound("edge", (role, x, y))
        case Compound("stated_edge", (Compound(name, parts), x, y)):
            return Compound(name, (*parts[:-2], x, y))
        case Compound("stated_apart", parts):
            return Compound("apart", parts)
    return None


def nearest_first(given: list[Compound], ends: Sequence[Any]) -> list[Compound]:
    """Order assertions by their distance from some individuals.

    The classes of a neighbour come right after the edge to it, so that a front of the list is of
    use even at an individual with very many edges.
    """
    classes: dict[str, list[int]] = defaultdict(list)
    edges: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for position, assertion in enumerate(given):
        match assertion:
            case Compound("type", (x, _)) | Compound("apart", (_, x)):
                classes[repr(x)].append(position)
            case Compound(_, (Compound("data", _), x, _)):
                classes[repr(x)].append(position)
            case Compound(_, (*_, x, y)):
                edges[repr(x)].append((position, repr(y)))
                edges[repr(y)].append((position, repr(x)))
    starts = [*map(repr, ends)]
    order = [position for start in starts for position in classes.pop(start, ())]

    def neighbours(individual: str) -> Iterator[str]:
        for position, other in edges.get(individual, ()):
            order.extend((position, *classes.pop(other, ())))
            yield other

    reachable(starts, neighbours)
    return [given[position] for position in dict.fromkeys((*order, *range(len(given))))]


class Origins:
    """Tells who says an assertion: the ontology, or facts and rules."""

    def __init__(self, context: Context, engine: Engine) -> None:
        self._engine = engine
        self._stated: dict[Any, m.Axiom] = {}
        index = context.theory.index
        # Only a nominal can tell that one more name is in use.
        self._names_count = context.theory.unique_names and bool(context.theory.nominals)
        forms: Iterable[n.Form] = (
            *index.all(n.Member),
            *index.all(n.Edge),
            *index.all(n.Different),
        )
        for form in forms:
            if isinstance(form.axiom, ASSERTIONS):
                for row in assertions.rows([form]):
                    self._stated.setdefault(fingerprint(looked_up(row)), form.axiom)
        self._context = context
        self._concluded = _by_shape((*context.heads, *context.ontology_rules))

    def stated(self, assertion: Compound) -> m.Axiom | None:
        """Return the axiom that states it, with its place."""
        match assertion:
            case Compound("type", (x, Compound("cid", _) as kind)):
                if row := self._row(term("class_assertion", kind, x)):
                    member = m.Individual(x, row["XS"])
                    return m.ClassAssertion(m.Class(*kind.args), member, **_place(row))
            case Compound("edge", (Compound("data", (role,)) | role, x, y)) if role != "universal":
                if row := self._row(term("role_assertion", role, x, y)):
                    is_data = row["YS"] == store.DATA
                    own = (m.DataRole if is_data else m.Role)(*role.args)
                    target = term_literal(y) if is_data else m.Individual(y, row["YS"])
                    return m.RoleAssertion(own, m.Individual(x, row["XS"]), target, **_place(row))
            case Compound("type", (x, "top")) if self._names_count:
                return m.ClassAssertion(m.THING, m.Individual(x))
        return self._stated.get(fingerprint(assertion))

    def concluded(self, assertion: Compound) -> list[Atom]:
        """Return the atoms of the rules that would say it."""
        return _atoms(Sort.CONCLUDED, assertion, self._concluded)

    def inferred(self, assertion: Compound) -> list[Atom]:
        """Return the atoms of the lower bound that would say it."""
        atoms = _atoms(Sort.ENTAILED, assertion, self._inferable)
        return [
            atom for atom in atoms if self._context.is_exact(atom.subject) or atom.subject == n.SAME
        ]

    @functools.cached_property
    def _inferable(self) -> dict[Any, list[Any]]:
        theory = self._context.theory
        relations = (x for x in theory.index.relations() if isinstance(x, m.Entity))
        return _by_shape((*filter(theory.horn_forms, theory.symbols()), *relations, n.SAME))

    def _row(self, start: Compound) -> Answer | None:
        goal = f"call({store.MODULE}:_Start, in(File, XS, YS), Line)"
        return self._engine.once(goal, {"_Start": start})


def _by_shape(subjects: Iterable[Any]) -> dict[Any, list[Any]]:
    found: dict[Any, list[Any]] = {}
    for subject in dict.fromkeys(subjects):
        shape = assertions.atom(subject, *(0,) * (1 if is_class(subject) else 2))
        found.setdefault(fingerprint(shape), []).append(subject)
    return found


def _atoms(sort: Sort, assertion: Compound, subjects: dict[Any, list[Any]]) -> list[Atom]:
    match assertion:
        case Compound("type", (x, kind)):
            ends, shape = [x], term("type", 0, kind)
        case Compound(name, (*role, x, y)):
            ends, shape = [x, y], term(name, *role, 0, 0)
    return [Atom(sort, subject, tuple(ends)) for subject in subjects.get(fingerprint(shape), ())]


def _place(row: Answer) -> dict[str, Any]:
    return {"file": row["File"] or None, "line": row["Line"] or None}
