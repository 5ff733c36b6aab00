"""The Horn compiler: the rules that say what the forms of `kb.normal` say.

`form_rule` gives the rules that the reasoner runs as its lower bound. `description_rules` gives
the same rules for one axiom, with the names of nested expressions unfolded again.

>>> from kb import model as m
>>> axiom = m.SubClassOf(m.Some(m.Role("has"), m.Class("pet")), m.Class("owner"))
>>> (rule,), left_out = description_rules(axiom)
>>> rule.head.predicate.name, [atom.predicate.name for atom in rule.body]
('owner', ['has', 'pet'])
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any, TypeAlias

import attrs

from kb import model as m
from kb import normal as n
from kb.model import NOTHING, THING
from kb.normal import SAME
from slg.values import Var

Argument: TypeAlias = Var | m.Constant

DIFFERENT = m.Role("differentFrom", m.OWL)
X, Y, Z = Var("X"), Var("Y"), Var("Z")


@attrs.frozen
class Atom:
    """A class or a role, applied. `NOTHING` is false; `SAME` and `DIFFERENT` compare.

    `THING` occurs only where nothing else binds a variable, and `n.Values` tests a data value.
    """

    predicate: n.Symbol | n.Relation
    arguments: tuple[Argument, ...]


@attrs.frozen
class Many:
    """At least `count` different values of `variable` make all of `atoms` true."""

    count: int
    variable: Var
    atoms: tuple[Atom, ...]


@attrs.frozen
class HornRule:
    """head :- body. Only `form_rule` leaves a `Many` in a body."""

    head: Atom
    body: tuple[Atom | Many, ...]
    axiom: m.Axiom | None = attrs.field(default=None, eq=False, repr=False)


def link_atom(link: n.Link, source: Argument, target: Argument) -> Atom:
    """Return the atom for a link from `source` to `target`."""
    return Atom(link.relation, (target, source) if link.backwards else (source, target))


def form_rule(form: n.Form) -> HornRule | None:
    """Return the rule for a form, or None if it has a choice or an unnamed individual."""

    def rule(head: Atom, *body: Atom | Many) -> HornRule:
        return HornRule(head, _without_things(head, body), form.axiom)

    def of(symbol: n.Symbol, argument: Argument = X) -> Atom:
        return Atom(symbol, (argument,))

    match form:
        case n.Clause(_, body, (head,)):
            return rule(of(head), *map(of, body))
        case n.Flow(_, source, link, target):
            return rule(of(target, Y), link_atom(link, X, Y), of(source))
        case n.Limit(_, source, 1, link, filler, otherwise) if otherwise == NOTHING:
            fillers = link_atom(link, X, Y), of(filler, Y), link_atom(link, X, Z), of(filler, Z)
            return rule(Atom(SAME, (Y, Z)), of(source), *fillers)
        case n.Limit():
            return counting_rule(form)
        case n.HasValue(_, source, link, value):
            return rule(link_atom(link, X, value), of(source))
        case n.Among(_, source, (member,)):
            return rule(Atom(SAME, (X, member)), of(source))
        case n.HasLoop(_, source, link):
            return rule(link_atom(link, X, X), of(source))
        case n.IfLoop(_, link, target):
            return rule(of(target), link_atom(link, X, X))
        case n.Inclusion(_, sub, sup):
            return rule(link_atom(sup, X, Y), link_atom(sub, X, Y))
        case n.Composition(_, first, second, sup):
            return rule(link_atom(sup, X, Z), link_atom(first, X, Y), link_atom(second, Y, Z))
        case n.Exclusion(_, first, second):
            return rule(of(NOTHING), link_atom(first, X, Y), link_atom(second, X, Y))
        case n.Member(_, symbol, individual):
            return rule(of(symbol, individual))
        case n.Edge(_, relation, subject, target):
            return rule(Atom(relation, (subject, target)))
    return None


def counting_rule(limit: n.Limit) -> HornRule:
    """Return the rule that fires where more fillers than the limit are known to differ."""
    edge = link_atom(limit.link, X, Y)
    many = Many(limit.count + 1, Y, _without_things(edge, (edge, Atom(limit.filler, (Y,)))))
    body = (many,) if limit.source == THING else (Atom(limit.source, (X,)), many)
    return HornRule(Atom(limit.otherwise, (X,)), body, limit.axiom)


def _without_things(head: Atom, body: tuple[Any, ...]) -> tuple[Any, ...]:
    """Drop each `THING` atom whose variable another atom binds, or which the head lacks."""
    rest = [atom for atom in body if isinstance(atom, Many) or atom.predicate != THING]
    binding = (a for a in rest if isinstance(a, Atom) and not isinstance(a.predicate, n.Values))
    bound = {argument for atom in binding for argument in atom.arguments}
    needed = [a for a in body if a not in rest and isinstance(a.arguments[0], Var)]
    return (*dict.fromkeys(a for a in needed if a.arguments[0] not in bound), *rest)


# Rules for one axiom

_MOST_FILLERS = 8
_MOST_RULES = 10_000


def description_rules(axiom: m.Axiom) -> tuple[list[HornRule], list[str]]:
    """Return the rules that an axiom gives, and a reason for each part that gives none.

    The rules mention named classes and roles only. Where no reason is given they entail the
    same facts as the axiom; a limit above 1 equates fillers only where the others differ.
    """
    if isinstance(axiom, (m.HasKey, m.Rule, m.DatatypeDefinition)):
        return [], ["it is no class axiom, role axiom or assertion"]
    try:
        forms = n.normalise([axiom]).forms
    except n.NoNormalForm as reason:
        return [], [str(reason)]
    rules: list[HornRule] = []
    reasons: list[str] = []
    for form in forms:
        if isinstance(form, n.Apart):
            pairs = itertools.combinations(form.individuals, 2)
            rules += (HornRule(Atom(DIFFERENT, pair), (), axiom) for pair in pairs)
        elif isinstance(form, n.Limit) and form.count >= _MOST_FILLERS:
            reasons.append(f"it counts beyond {_MOST_FILLERS}")
        elif isinstance(form, n.Limit) and form.count > 1 and form.otherwise == NOTHING:
            rules.append(_equating_rule(form))
        elif (rule := form_rule(form)) is not None:
            rules.append(rule)
        else:
            reasons.append(_REASONS[type(form)])
    unfolded = list(itertools.islice(_Unfolder(rules).rules(), _MOST_RULES + 1))
    if len(unfolded) > _MOST_RULES:
        return [], [f"it would take more than {_MOST_RULES} rules"]
    return list(dict.fromkeys(unfolded)), list(dict.fromkeys(reasons))


_REASONS: dict[type, str] = {
    n.Clause: "it has a disjunction in its conclusion, or a negation in its condition",
    n.Exists: "it concludes that something exists without naming it",
    n.Among: "it concludes a choice among individuals",
}


def _equating_rule(limit: n.Limit) -> HornRule:
    fillers = [Var(f"Y{number}") for number in range(limit.count + 1)]
    body = [Atom(limit.source, (X,))]
    for filler in fillers:
        body += link_atom(limit.link, X, filler), Atom(limit.filler, (filler,))
    equated, *others = itertools.combinations(fillers, 2)
    body += (Atom(DIFFERENT, pair) for pair in others)
    return HornRule(Atom(SAME, equated), tuple(body), limit.axiom)


_Bindings: TypeAlias = dict[Var, Argument]


class _Unfolder:
    """Resolves away the names that the normaliser made. Their definitions are never cyclic."""

    def __init__(self, rules: list[HornRule]) -> None:
        self._rules = rules
        self._numbers = itertools.count(1)

    def rules(self) -> Iterator[HornRule]:
        for rule in self._rules:
            if not _is_made(rule.head):
                for body, bindings in self._bodies(list(rule.body), {}):
                    yield _tidied(HornRule(rule.head, tuple(body), rule.axiom), bindings)

    def _bodies(
        self, items: list[Atom | Many], bindings: _Bindings
    ) -> Iterator[tuple[list[Atom], _Bindings]]:
        if not items:
            yield [], bindings
            return
        first, *rest = items
        if isinstance(first, Many):
            yield from self._bodies([*self._spelt_out(first), *rest], bindings)
        elif not _is_made(first):
            for body, found in self._bodies(rest, bindings):
                yield [first, *body], found
        else:
            for rule in self._rules:
                if rule.head.predicate == first.predicate:
                    renaming: _Bindings = {v: self._fresh() for v in _variables(rule)}
                    head = _replaced(rule.head, renaming)
                    found, equalities = _matched(head, first, bindings)
                    inner = [_replaced(item, renaming) for item in rule.body]
                    yield from self._bodies([*equalities, *inner, *rest], found)

    def _spelt_out(self, many: Many) -> Iterator[Atom]:
        fillers = [self._fresh() for _ in range(many.count)]
        for filler in fillers:
            yield from (_replaced(atom, {many.variable: filler}) for atom in many.atoms)
        yield from (Atom(DIFFERENT, pair) for pair in itertools.combinations(fillers, 2))

    def _fresh(self) -> Var:
        return Var(f"_{next(self._numbers)}")


def _is_made(atom: Atom) -> bool:
    return isinstance(atom.predicate, (n.Defined, n.Path, n.Denied))


def _resolved(argument: Argument, bindings: _Bindings) -> Argument:
    while isinstance(argument, Var) and argument in bindings:
        argument = bindings[argument]
    return argument


def _matched(head: Atom, call: Atom, bindings: _Bindings) -> tuple[_Bindings, list[Atom]]:
    """Unify two atoms. Two names may denote one individual, so that is left as a condition."""
    bindings, equalities = dict(bindings), []
    for pair in zip(head.arguments, call.arguments, strict=True):
        left, right = (_resolved(argument, bindings) for argument in pair)
        if left == right:
            continue
        if isinstance(left, Var):
            bindings[left] = right
        elif isinstance(right, Var):
            bindings[right] = left
        else:
            equalities.append(Atom(SAME, (left, right)))
    return bindings, equalities


def _replaced(item: Any, bindings: _Bindings) -> Any:
    if isinstance(item, Many):
        variable = bindings.get(item.variable, item.variable)
        assert isinstance(variable, Var)
        return Many(item.count, variable, tuple(_replaced(a, bindings) for a in item.atoms))
    arguments = (bindings.get(a, a) if isinstance(a, Var) else a for a in item.arguments)
    return Atom(item.predicate, tuple(arguments))


def _variables(rule: HornRule) -> list[Var]:
    atoms = [rule.head]
    for item in rule.body:
        atoms += item.atoms if isinstance(item, Many) else [item]
    return list(dict.fromkeys(a for atom in atoms for a in atom.arguments if isinstance(a, Var)))


def _tidied(rule: HornRule, bindings: _Bindings) -> HornRule:
    """Apply the bindings, and name the variables X, Y, Z, X1... in order of appearance."""
    for step in ("bind", "name"):
        if step == "bind":
            change = {variable: _resolved(variable, bindings) for variable in _variables(rule)}
        else:
            names = (f"{letter}{n or ''}" for n in itertools.count() for letter in "XYZ")
            change = {variable: Var(next(names)) for variable in _variables(rule)}
        head = _replaced(rule.head, change)
        body = tuple(dict.fromkeys(_replaced(item, change) for item in rule.body))
        rule = HornRule(head, _without_things(head, body), rule.axiom)
    return rule
