"""`library(defeasible)`: defaults with priorities, translated into ordinary rules.

    fire :: width(D, 120) :- fire_door(D).
    opposes(width(D, A), width(D, B)) :- A \\== B.

    width(D, 120) :- fire_door(D), dlnot(defeated[width](D, 120, fire)).
    applies[width](D, 120, fire) :- fire_door(D).
    defeated[width](D, A, L) :- applies[width](D, B, M), A \\== B,
                                dlnot(overrides(L, M)), dlnot(defeated[width](D, B, M)).
    defeated[width](D, A, _) :- strict[width](D, B), A \\== B.

`strict[p]` has the facts and the unlabelled rules of `p`. Each generated predicate takes the
arguments of an atom, and not the atom, so that names, equality and data values match as elsewhere.

The ontology cannot be asked what it entails but for one rule, so for a class or role `known` takes
the place of `strict`. A weaker default could then defeat a stronger one by its own conclusion,
in a loop through negation. So it also waits for `clear`, which holds once each stronger rival is
defeated. That says nothing new, but it makes the loop a positive one, which gives nothing.
"""

from __future__ import annotations

import enum
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import attrs

from kb.model.terms import term_text
from mknf.language.clauses import (
    NEGATED_PROPOSITION,
    Clause,
    Predicate,
    check_definable,
    placed,
    split_atom,
)
from slg.errors import Error
from slg.terms import conjunction, is_anonymous, replaced, substituted, term
from slg.values import Var

OPERATOR = term("op", 990, "xfx", "::")
OPPOSES, OVERRIDES = Predicate("opposes", 2), Predicate("overrides", 2)

_LABEL, _RIVAL = Var("Label "), Var("Rival ")
_FROM, _NEXT, _BETWEEN = Var("From "), Var("Next "), Var("Between ")
# This makes a clause a rule of the knowledge base, even if the rest of it is plain Prolog.
_AS_LOGIC = term("known", "true")


class Part(enum.StrEnum):
    """A kind of generated predicate. After the arguments of an atom it takes those named here."""

    STRICT = "strict"
    APPLIES = "applies"  # A label: the body of that rule holds.
    DEFEATED = "defeated"  # A label.
    SUPERIOR = "superior"  # A label, and an opposing instance that applies and overrides it.
    BEATEN = "beaten"  # The same, where that instance is defeated.
    CLEAR = "clear"  # A label and an instance: all superiors after it in term order are beaten.

    @property
    def added(self) -> int:
        return {"strict": 0, "applies": 1, "defeated": 1}.get(self, 2)

    def of(self, predicate: Predicate) -> Predicate:
        sign = "-" if predicate.negative else "+"
        return Predicate(f"$defeasible {self} {sign}{predicate.name}", predicate.arity + self.added)


def meaning(predicate: Predicate) -> tuple[Part, Predicate] | None:
    """Return what a generated predicate says, and of which of the user's; None for any other."""
    if not predicate.name.startswith("$defeasible "):
        return None
    _, kind, name = predicate.name.split(" ", 2)
    part = Part(kind)
    return part, Predicate(name[1:], predicate.arity - part.added, name[0] == "-")


def part_of(predicate: Predicate) -> Part | None:
    found = meaning(predicate)
    return found[0] if found else None


def owner_of_facts(predicate: Predicate) -> Predicate:
    """Return the predicate whose stored facts this one reads: `strict[p]` has those of `p`."""
    found = meaning(predicate)
    return found[1] if found and found[0] is Part.STRICT else predicate


def opposed(
    clause: Clause,
    entity: Callable[[Predicate], Any],
    canonical: Callable[[Predicate, tuple[Any, ...]], Any],
) -> list[Predicate]:
    """Return the predicates that a clause of `opposes/2` names, or raise a SourceError."""
    found = []
    with placed(clause):
        for side in (x for x in clause.arguments if not isinstance(x, Var)):
            if (atom := split_atom(side)) is None:
                raise Error(f"opposes/2 takes two atoms, and {term_text(side)} is none")
            check_definable(atom[0], None, None)
            entity(atom[0])
            canonical(*atom)
            found.append(atom[0])
    return found


class _Side(NamedTuple):
    predicate: Predicate
    arguments: tuple[Any, ...]


class _Opposition(NamedTuple):
    """`own` is a head of labelled rules. Without `other`, it is only told by `condition`."""

    own: _Side
    other: _Side | None
    condition: Any
    clause: Clause


class Translation:
    """The ordinary clauses for some that may have labels.

    Args:
        facts: The ground facts of `opposes/2`, which are not among the clauses.
        entity: Returns the class or role of a predicate, or None.
        has_priorities: Whether `overrides/2` is defined.

    Attributes:
        labelled: The predicates that have labelled rules.
    """

    def __init__(
        self,
        clauses: Sequence[Clause],
        facts: Iterable[Clause],
        entity: Callable[[Predicate], Any],
        has_priorities: bool,
    ) -> None:
        self._clauses = clauses
        self._entity = entity
        self._has_priorities = has_priorities
        self._spellings: dict[Any, Predicate] = {}
        defaults = [clause for clause in clauses if clause.label is not None]
        self.labelled = {self._spelt(clause.predicate): clause for clause in reversed(defaults)}
        stated = [clause for clause in (*clauses, *facts) if clause.predicate == OPPOSES]
        self._oppositions = [
            *(x for clause in stated for x in self._stated(clause)),
            *self._classical(defaults),
        ]
        self._opposed = {x.own.predicate for x in self._oppositions}
        self._guarded = {
            x.own.predicate
            for x in self._oppositions
            if has_priorities and self._has_rivals(x) and entity(x.own.predicate) is not None
        }

    def clauses(self) -> Iterator[Clause]:
        for clause in self._clauses:
            if clause.label is not None:
                yield from self._default(clause)
                continue
            yield clause
            if clause.predicate in self.labelled and self._entity(clause.predicate) is None:
                yield attrs.evolve(clause, predicate=Part.STRICT.of(clause.predicate))
        # An explanation takes the first clause that applies, and a rival's says the most.
        for opposition in filter(self._has_rivals, self._oppositions):
            yield from self._by_rival(opposition)
        yield from map(self._by_knowledge, self._oppositions)
        for predicate in (x for x in self.labelled if x in self._guarded):
            yield from self._clear(predicate)

    def _spelt(self, predicate: Predicate) -> Predicate:
        """Return one predicate for all the names of a class or role."""
        if (entity := self._entity(predicate)) is None:
            return predicate
        return self._spellings.setdefault((entity, predicate.negative), predicate)

    # What opposes what

    def _stated(self, clause: Clause) -> Iterator[_Opposition]:
        """A variable in the place of an atom stands for each head of a labelled rule in turn."""
        for pair in clause.arguments, clause.arguments[::-1]:
            for own, other, body in self._instances([*pair, clause.body], 0):
                first = self._side(own)
                if first.predicate not in self.labelled:
                    continue
                for _, atom, condition in self._instances([own, other, body], 1):
                    yield _Opposition(first, self._side(atom), condition, clause)
                if isinstance(other, Var):
                    heads = (term("\\=", other, _general(x, "Any")) for x in self.labelled)
                    condition = conjunction([body, *heads, term("known", other)])
                    yield _Opposition(first, None, condition, clause)

    def _instances(self, parts: list[Any], position: int) -> list[list[Any]]:
        if not isinstance(variable := parts[position], Var):
            return [parts]
        atoms = (_general(predicate, f"Side{position}") for predicate in self.labelled)
        return [substituted(parts, {variable: atom}) for atom in atoms]

    def _side(self, atom: Any) -> _Side:
        found = split_atom(atom)
        assert found is not None
        return _Side(self._spelt(found[0]), _named(found[1]))

    def _classical(self, defaults: list[Clause]) -> Iterator[_Opposition]:
        """Each atom opposes its classical negation."""
        seen = set()
        for clause in defaults:
            predicate = self._spelt(clause.predicate)
            ends: tuple[Any, ...] = _variables(predicate, "End")
            if predicate == NEGATED_PROPOSITION and isinstance(clause.arguments[0], str):
                ends = clause.arguments
                other = _Side(Predicate(ends[0], 0), ())
            elif not predicate.arity:
                other = _Side(NEGATED_PROPOSITION, (predicate.name,))
            elif self._entity(predicate) is not None:
                other = _Side(
                    self._spelt(predicate._replace(negative=not predicate.negative)), ends
                )
            else:
                continue
            if (own := _Side(predicate, ends)) not in seen:
                seen.add(own)
                unwritten = attrs.evolve(clause, source=None, label=None)
                yield _Opposition(own, other, "true", unwritten)

    def _has_rivals(self, opposition: _Opposition) -> bool:
        return opposition.other is not None and opposition.other.predicate in self.labelled

    # The clauses

    def _default(self, clause: Clause) -> Iterator[Clause]:
        own = _Side(self._spelt(clause.predicate), _named(clause.arguments))
        (label,) = _named([clause.label])
        tests = [_AS_LOGIC]
        if own.predicate in self._opposed:
            tests.append(term("dlnot", _call(Part.DEFEATED, own, label)))
        if own.predicate in self._guarded:
            tests.append(_call(Part.CLEAR, own, label, 0))
        yield attrs.evolve(clause, arguments=own.arguments, body=conjunction([clause.body, *tests]))
        # A head that builds a term would make its body run in the order written.
        yield _rule(clause, Part.APPLIES, own, [_LABEL], clause.body, term("=", _LABEL, label))

    def _by_rival(self, opposition: _Opposition) -> Iterator[Clause]:
        own, other, condition, clause = opposition
        assert other is not None
        rival = _call(Part.APPLIES, other, _RIVAL), condition
        defeated = _call(Part.DEFEATED, other, _RIVAL)
        priority = [term("dlnot", term("overrides", _LABEL, _RIVAL))] * self._has_priorities
        yield _rule(
            clause, Part.DEFEATED, own, [_LABEL], *rival, *priority, term("dlnot", defeated)
        )
        if own.predicate in self._guarded:
            overrides = term("known", term("overrides", _RIVAL, _LABEL))
            named = term("=", _NEXT, term("-", _RIVAL, other.predicate.applied(other.arguments)))
            yield _rule(clause, Part.SUPERIOR, own, [_LABEL, _NEXT], *rival, overrides, named)
            yield _rule(clause, Part.BEATEN, own, [_LABEL, _NEXT], *rival, named, defeated)

    def _by_knowledge(self, opposition: _Opposition) -> Clause:
        own, other, condition, clause = opposition
        if other is None:
            known: Any = "true"
        elif other.predicate in self.labelled and self._entity(other.predicate) is None:
            known = _call(Part.STRICT, other)
        else:
            known = term("known", other.predicate.applied(other.arguments))
        return _rule(clause, Part.DEFEATED, own, [_LABEL], known, condition)

    def _clear(self, predicate: Predicate) -> Iterator[Clause]:
        """Go through the superiors in the standard order of terms, in which 0 precedes them all."""
        own = _Side(predicate, _variables(predicate, "End"))
        clause = attrs.evolve(self.labelled[predicate], source=None)

        def later(rival: Var) -> Any:
            return conjunction([_call(Part.SUPERIOR, own, _LABEL, rival), term("@>", rival, _FROM)])

        is_next = term("dlnot", conjunction([later(_BETWEEN), term("@<", _BETWEEN, _NEXT)]))
        rest = (_call(part, own, _LABEL, _NEXT) for part in (Part.BEATEN, Part.CLEAR))
        yield _rule(clause, Part.CLEAR, own, [_LABEL, _FROM], term("dlnot", later(_NEXT)))
        yield _rule(clause, Part.CLEAR, own, [_LABEL, _FROM], later(_NEXT), is_next, *rest)


def _call(part: Part, side: _Side, *more: Any) -> Any:
    return part.of(side.predicate).applied([*side.arguments, *more])


def _rule(origin: Clause, part: Part, side: _Side, more: list[Any], *body: Any) -> Clause:
    """Return a generated clause, which has the source and the place of the user's."""
    return attrs.evolve(
        origin,
        predicate=part.of(side.predicate),
        arguments=(*side.arguments, *more),
        body=conjunction([*body, _AS_LOGIC]),
        facts_before=0,
    )


def _variables(predicate: Predicate, name: str) -> tuple[Var, ...]:
    return tuple(Var(f"{name} {i}") for i in range(predicate.arity))


def _general(predicate: Predicate, name: str) -> Any:
    return predicate.applied(_variables(predicate, name))


def _named(parts: Iterable[Any]) -> tuple[Any, ...]:
    """Name each `_`, which under a negation would mean "any"."""
    return tuple(replaced(list(parts), lambda x: Var(f"Any{x.name}") if is_anonymous(x) else x))
