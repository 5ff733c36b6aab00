"""Axioms as DL clauses: a few flat *forms*, each of which remembers its axiom.

Every nested expression gets a name of its own, so a form mentions only symbols. Reading each
such name as the expression it stands for makes all the forms true, so they entail just what
the axioms do.

>>> from kb import model as m
>>> owner, pet = m.Class("owner"), m.Class("pet")
>>> forms = normalise([m.SubClassOf(m.Some(m.Role("has"), pet), owner)]).forms
>>> [type(form).__name__ for form in forms]
['Universal', 'Clause']
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

import attrs

from kb import model as m
from kb.model import NOTHING, THING
from kb.model.terms import value_term

# Symbols


@attrs.frozen(cache_hash=True)
class Defined:
    """The name of an expression. It implies the expression if `asserts`, else follows from it."""

    expression: m.Expression
    asserts: bool


@attrs.frozen(cache_hash=True)
class Values:
    """A data range, as a class of data values."""

    expression: m.Expression


@attrs.frozen(cache_hash=True)
class Denied:
    """The pairs that are stated not to be in a role."""

    role: m.Role | m.DataRole


@attrs.frozen(cache_hash=True)
class Path:
    """The name of a composition of roles, which is the start of a longer chain."""

    links: tuple[Link, ...]


@attrs.frozen(cache_hash=True)
class Closure:
    """A role with all that transitivity adds to it, where that is kept apart from the rest."""

    role: Relation


Symbol: TypeAlias = m.Class | Defined | Values
Relation: TypeAlias = m.Role | m.DataRole | Denied | Path | Closure

SAME = m.Role("sameAs", m.OWL)


class Link(NamedTuple):
    """A relation, read forwards or backwards."""

    relation: Relation
    backwards: bool = False

    @property
    def inverse(self) -> Link:
        return Link(self.relation, not self.backwards)

    @property
    def is_data(self) -> bool:
        relation = self.relation
        return isinstance(relation.role if isinstance(relation, Denied) else relation, m.DataRole)


# Forms. `THING` stands for no condition, and `NOTHING` for a contradiction.


@attrs.frozen(eq=False)
class Form:
    """A DL clause: one flat statement over symbols, with the axiom that it comes from."""

    axiom: m.Axiom | None


@attrs.frozen(eq=False)
class Clause(Form):
    """Whatever is in all of `body` is in one of `heads`. Neither is empty."""

    body: tuple[Symbol, ...]
    heads: tuple[Symbol, ...]


@attrs.frozen(eq=False)
class Universal(Form):
    """source(X), link(X, Y) → target(Y)."""

    source: Symbol
    link: Link
    target: Symbol


@attrs.frozen(eq=False)
class AtLeast(Form):
    """Each `source` has at least `count` links to a `filler`, named or not."""

    source: Symbol
    count: int
    link: Link
    filler: Symbol


@attrs.frozen(eq=False)
class AtMost(Form):
    """Each `source` has at most `count` links to a `filler`, or else is in `otherwise`."""

    source: Symbol
    count: int
    link: Link
    filler: Symbol
    otherwise: Symbol


@attrs.frozen(eq=False)
class HasValue(Form):
    """source(X) → link(X, value)."""

    source: Symbol
    link: Link
    value: m.Constant


@attrs.frozen(eq=False)
class OneOf(Form):
    """Each `source` is one of the individuals `members`."""

    source: Symbol
    members: tuple[m.Constant, ...]


@attrs.frozen(eq=False)
class HasLoop(Form):
    """source(X) → link(X, X)."""

    source: Symbol
    link: Link


@attrs.frozen(eq=False)
class IfLoop(Form):
    """link(X, X) → target(X)."""

    link: Link
    target: Symbol


@attrs.frozen(eq=False)
class Inclusion(Form):
    """sub(X, Y) → sup(X, Y)."""

    sub: Link
    sup: Link


@attrs.frozen(eq=False)
class Composition(Form):
    """first(X, Y), second(Y, Z) → sup(X, Z)."""

    first: Link
    second: Link
    sup: Link


@attrs.frozen(eq=False)
class Exclusion(Form):
    """No pair is in both links."""

    first: Link
    second: Link


@attrs.frozen(eq=False)
class Member(Form):
    """symbol(individual)."""

    symbol: Symbol
    individual: m.Constant


@attrs.frozen(eq=False)
class Edge(Form):
    """relation(subject, object). Equality is the relation `SAME`."""

    relation: Relation
    subject: m.Constant
    object: m.Constant


@attrs.frozen(eq=False)
class Different(Form):
    """The individuals are pairwise different."""

    individuals: tuple[m.Constant, ...]


def expression_of(symbol: Symbol) -> m.Expression:
    """Return the expression that a symbol stands for."""
    return symbol if isinstance(symbol, m.Class) else symbol.expression


def negation(entity: m.Class | m.Role | m.DataRole) -> Defined | Denied:
    """Return the name of what is stated not to be in a class or a role."""
    return Defined(m.Not(entity), asserts=True) if isinstance(entity, m.Class) else Denied(entity)


def link_of(role: m.RoleExpression) -> Link:
    """Return the link for a role or its inverse."""
    if isinstance(role, m.Inverse):
        return link_of(role.role).inverse
    if not isinstance(role, (m.Role, m.DataRole)):
        raise NoNormalForm(f"it uses the role constructor {type(role).__name__}")
    return Link(role)


def role_of(link: Link) -> m.RoleExpression:
    """Return the role expression for a link over a named role, or over its closure."""
    relation = link.relation.role if isinstance(link.relation, Closure) else link.relation
    assert isinstance(relation, (m.Role, m.DataRole))
    return m.Inverse(relation) if link.backwards else relation


def reached_from(source: Symbol, link: Link) -> Defined:
    """Return the symbol for what a link leads to from a member of `source`."""
    return Defined(m.Some(role_of(link.inverse), expression_of(source)), asserts=False)


class NoNormalForm(Exception):
    """An axiom lies outside OWL 2 DL. The message says how."""


def normalise(axioms: Iterable[m.Axiom]) -> Normaliser:
    """Return a normaliser that holds the forms of these axioms."""
    normaliser = Normaliser()
    for axiom in axioms:
        normaliser.add(axiom)
    return normaliser


_PAIRWISE = 4


class Normaliser:
    """Collects `forms`. Keys, SWRL rules and datatype definitions have none.

    Attributes:
        universal: Whether the top role occurs, which is here a role like any other.
    """

    def __init__(self) -> None:
        self.forms: list[Form] = []
        self.universal = False
        self._axiom: m.Axiom | None = None
        self._named: set[object] = set()

    def add(self, axiom: m.Axiom) -> None:
        """Add the forms of an axiom.

        Raises:
            NoNormalForm: It uses a constructor beyond OWL.
        """
        self._axiom = axiom
        match axiom:
            case m.SubClassOf(sub, sup):
                self._subclass(sub, sup)
            case m.EquivalentClasses((first, *others)):
                for other in others:
                    self._subclass(first, other)
                    self._subclass(other, first)
            case m.DisjointClasses(classes):
                self._disjoint(classes)
            case m.Domain(role, domain):
                self._emit(Universal(axiom, THING, self._link(role).inverse, self.implying(domain)))
            case m.Range(role, filler):
                self._implies(THING, m.All(role, filler))
            case m.SubRoleOf(sub, sup):
                self._subrole(sub, sup)
            case m.DisjointRoles(roles):
                for left, right in itertools.combinations(roles, 2):
                    self._emit(Exclusion(axiom, self._link(left), self._link(right)))
            case m.RoleTrait(trait, role):
                self._trait(trait, self._link(role))
            case m.Unsupported(_, reason):
                raise NoNormalForm(reason)
            case _:
                self._assertion(axiom)
        self._axiom = None

    def implying(self, expression: m.Expression) -> Symbol:
        """Return a symbol whose members are all in a class expression."""
        if isinstance(expression, m.Class):
            return expression
        symbol = Defined(expression, asserts=True)
        if self._is_new(symbol):
            self._disjunction([symbol], [expression])
        return symbol

    def implied_by(self, expression: m.Expression) -> Symbol:
        """Return a symbol that has all the members of a class expression."""
        expression = _pushed(expression)
        if isinstance(expression, m.Class):
            return expression
        symbol = Defined(expression, asserts=False)
        if self._is_new(symbol):
            self._recognise(expression, symbol)
        return symbol

    def denial(self, role: m.Role | m.DataRole) -> Denied:
        """Return the relation of the pairs that are not in a role."""
        denied = Denied(role)
        if self._is_new(denied):
            self._emit(Exclusion(None, self._link(role), Link(denied)))
        return denied

    def _emit(self, form: Form) -> None:
        self.forms.append(form)

    def _is_new(self, name: object) -> bool:
        size = len(self._named)
        self._named.add(name)
        return len(self._named) > size

    def _link(self, role: m.RoleExpression) -> Link:
        link = link_of(role)
        if link.relation in (m.TOP_ROLE, m.TOP_DATA_ROLE):
            self.universal = True
        elif link.relation in (m.BOTTOM_ROLE, m.BOTTOM_DATA_ROLE) and self._is_new(link.relation):
            self._emit(Universal(self._axiom, THING, Link(link.relation, backwards=True), NOTHING))
        return link

    # Class axioms

    def _subclass(self, sub: m.Expression, sup: m.Expression) -> None:
        if isinstance(sub, m.Class) and isinstance(sup, m.Class):
            self._clause([sub], [sup])
        else:
            self._disjunction([], [m.Not(sub), sup])

    def _disjoint(self, classes: Sequence[m.Expression]) -> None:
        """Many classes are split into halves, so that the forms do not grow with their square."""
        if len(classes) <= _PAIRWISE:
            for left, right in itertools.combinations(classes, 2):
                self._disjunction([], [m.Not(left), m.Not(right)])
            return
        halves = classes[: len(classes) // 2], classes[len(classes) // 2 :]
        self._clause([self.implied_by(m.Or(tuple(half))) for half in halves], [])
        for half in halves:
            self._disjoint(half)

    def _clause(self, body: Iterable[Symbol], heads: Iterable[Symbol]) -> None:
        conditions = tuple(s for s in dict.fromkeys(body) if s != THING) or (THING,)
        outcomes = tuple(s for s in dict.fromkeys(heads) if s != NOTHING) or (NOTHING,)
        if NOTHING not in conditions and not any(s == THING or s in conditions for s in outcomes):
            self._emit(Clause(self._axiom, conditions, outcomes))

    def _disjunction(
        self, body: list[Symbol], disjuncts: list[m.Expression], head: Symbol | None = None
    ) -> None:
        """State that what is in all of `body` is in one of `disjuncts`, or in `head`."""
        positive: list[m.Expression] = []
        negative: list[m.Expression] = []
        while disjuncts:
            disjunct = _pushed(disjuncts.pop(0))
            if isinstance(disjunct, m.Or):
                disjuncts[:0] = disjunct.operands
            elif disjunct != NOTHING:
                (negative if _is_condition(disjunct) else positive).append(disjunct)
        if not positive and head is None:
            # A limit that stands alone equates fillers; as a condition it would be a case split.
            limits = [d for d in negative if isinstance(d, (m.AtMost, m.And))]
            if limits:
                negative.remove(limits[-1])
                positive.append(limits[-1])
        body = body + [self.implied_by(m.Not(disjunct)) for disjunct in negative]
        if head is None and len(positive) == 1 and not isinstance(positive[0], m.Class):
            self._implies(self._conjunction(body), positive[0])
        else:
            heads = [self.implying(disjunct) for disjunct in positive]
            self._clause(body, heads if head is None else [*heads, head])

    def _conjunction(self, body: list[Symbol]) -> Symbol:
        body = [symbol for symbol in dict.fromkeys(body) if symbol != THING]
        if len(body) < 2:
            return body[0] if body else THING
        symbol = Defined(m.And(tuple(map(expression_of, body))), asserts=False)
        self._clause(body, [symbol])
        return symbol

    def _implies(self, source: Symbol, expression: m.Expression) -> None:
        axiom = self._axiom
        if source == NOTHING:
            return
        match expression:
            case m.And(operands):
                for operand in operands:
                    self._disjunction([source], [operand])
            case m.Some(role, m.OneOf((value,))):
                self._emit(HasValue(axiom, source, self._link(role), value_term(value)))
            case m.Some(role, filler):
                self._exists(source, 1, self._link(role), filler)
            case m.AtLeast(count, role, filler):
                self._exists(source, count, self._link(role), filler)
            case m.All(role, filler) if link_of(role).is_data:
                self._clause([source, self.implied_by(m.Some(role, m.Not(filler)))], [])
            case m.All(role, filler):
                if filler != THING:
                    self._emit(Universal(axiom, source, self._link(role), self.implying(filler)))
            case m.AtMost(count, role, filler):
                link = self._link(role)
                self._emit(AtMost(axiom, source, count, link, self._filler(link, filler), NOTHING))
            case m.OneOf(members):
                self._emit(OneOf(axiom, source, tuple(map(value_term, members))))
            case m.HasSelf(role):
                self._emit(HasLoop(axiom, source, self._link(role)))
            case _:
                raise NoNormalForm(f"it uses the class constructor {type(expression).__name__}")

    def _exists(self, source: Symbol, count: int, link: Link, filler: m.Expression) -> None:
        symbol = self._filler(link, filler) if link.is_data else self.implying(filler)
        self._emit(AtLeast(self._axiom, source, count, link, symbol))

    def _filler(self, link: Link, filler: m.Expression) -> Symbol:
        if link.is_data:
            return THING if filler in (m.ANY_LITERAL, THING) else Values(filler)
        return self.implied_by(filler)

    def _recognise(self, expression: m.Expression, symbol: Symbol) -> None:
        axiom = self._axiom
        match expression:
            case m.And(operands):
                self._disjunction([], [m.Not(operand) for operand in operands], symbol)
            case m.Or(operands):
                for operand in operands:
                    self._clause([self.implied_by(operand)], [symbol])
            case m.Some(role, filler):
                link = self._link(role)
                if (source := self._filler(link, filler)) != NOTHING:
                    self._emit(Universal(axiom, source, link.inverse, symbol))
            case m.AtLeast(count, role, filler):
                link = self._link(role)
                self._emit(
                    AtMost(axiom, THING, count - 1, link, self._filler(link, filler), symbol)
                )
            case m.OneOf(members):
                for member in members:
                    self._emit(Member(axiom, symbol, value_term(member)))
            case m.HasSelf(role):
                self._emit(IfLoop(axiom, self._link(role), symbol))
            case m.Not() | m.All() | m.AtMost():
                self._clause([], [self.implying(_pushed(m.Not(expression))), symbol])
            case _:
                raise NoNormalForm(f"it uses the class constructor {type(expression).__name__}")

    # Role axioms and assertions

    def _subrole(self, sub: m.RoleExpression, sup: m.RoleExpression) -> None:
        if link_of(sup).relation in (m.TOP_ROLE, m.TOP_DATA_ROLE):
            return
        if not isinstance(sub, m.Chain):
            self._emit(Inclusion(self._axiom, self._link(sub), self._link(sup)))
            return
        links = tuple(map(self._link, sub.roles))
        start = links[0]
        for length in range(2, len(links)):
            path = Link(Path(links[:length]))
            if self._is_new(path):
                self._emit(Composition(self._axiom, start, links[length - 1], path))
            start = path
        self._emit(Composition(self._axiom, start, links[-1], self._link(sup)))

    def _trait(self, trait: m.Trait, link: Link) -> None:
        axiom = self._axiom
        match trait:
            case m.Trait.FUNCTIONAL:
                self._emit(AtMost(axiom, THING, 1, link, THING, NOTHING))
            case m.Trait.INVERSE_FUNCTIONAL:
                self._emit(AtMost(axiom, THING, 1, link.inverse, THING, NOTHING))
            case m.Trait.TRANSITIVE:
                self._emit(Composition(axiom, link, link, link))
            case m.Trait.SYMMETRIC:
                self._emit(Inclusion(axiom, link.inverse, link))
            case m.Trait.ASYMMETRIC:
                self._emit(Exclusion(axiom, link, link.inverse))
            case m.Trait.REFLEXIVE:
                self._emit(HasLoop(axiom, THING, link))
            case m.Trait.IRREFLEXIVE:
                self._emit(IfLoop(axiom, link, NOTHING))

    def _assertion(self, axiom: m.Axiom) -> None:
        match axiom:
            case m.ClassAssertion(expression, individual):
                self._emit(Member(axiom, self.implying(expression), _constant(individual)))
            case m.RoleAssertion(role, subject, target, negated):
                relation, backwards = self._link(role)
                ends = (target, subject) if backwards else (subject, target)
                if negated:
                    assert isinstance(relation, (m.Role, m.DataRole))
                    relation = self.denial(relation)
                self._emit(Edge(axiom, relation, *map(_constant, ends)))
            case m.SameIndividuals(individuals):
                for pair in itertools.pairwise(map(_constant, individuals)):
                    self._emit(Edge(axiom, SAME, *pair))
            case m.DifferentIndividuals(individuals):
                counts = Counter(map(_constant, individuals))
                self._emit(Different(axiom, tuple(counts)))
                for repeated in (x for x, count in counts.items() if count > 1):
                    self._emit(Member(axiom, NOTHING, repeated))


def _constant(argument: m.Argument) -> m.Constant:
    assert not isinstance(argument, m.Variable)
    return value_term(argument)


def _pushed(expression: m.Expression) -> m.Expression:
    """Move an outer negation inwards by one level, and spell each count in one way."""
    match expression:
        case m.Class():
            return expression
        case m.AtLeast(0, _, _) | m.And(()):
            return THING
        case m.Or(()) | m.OneOf(()):
            return NOTHING
        case m.AtLeast(1, role, filler):
            return m.Some(role, filler)
        case m.AtMost(0, role, filler):
            return m.All(role, m.Not(filler))
        case m.Not(operand):
            return _negated(_pushed(operand))
    return expression


def _negated(expression: m.Expression) -> m.Expression:
    match expression:
        case m.Class() if expression in (THING, NOTHING):
            return NOTHING if expression == THING else THING
        case m.Not(operand):
            return operand
        case m.And(operands):
            return m.Or(tuple(map(_opposite, operands)))
        case m.Or(operands):
            return m.And(tuple(map(_opposite, operands)))
        case m.Some(role, filler):
            return m.All(role, _opposite(filler))
        case m.All(role, filler):
            return m.Some(role, _opposite(filler))
        case m.AtLeast(count, role, filler):
            return m.AtMost(count - 1, role, filler)
        case m.AtMost(count, role, filler):
            return m.AtLeast(count + 1, role, filler)
    return m.Not(expression)


def _opposite(expression: m.Expression) -> m.Expression:
    return expression.operand if isinstance(expression, m.Not) else m.Not(expression)


def _is_condition(disjunct: m.Expression) -> bool:
    """Whether the complement of a disjunct can be recognised without a case split."""
    match disjunct := _pushed(disjunct):
        case m.Not() | m.AtMost():
            return True
        case m.And(operands) | m.Or(operands):
            return all(map(_is_condition, operands))
        case m.All(role, filler):
            return link_of(role).is_data or _is_condition(filler)
    return disjunct == NOTHING
