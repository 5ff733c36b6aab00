"""The rules that the reasoner's compiler gives for one axiom, over named classes and roles.

The compiler (`kb.clauses`) gives each nested expression a name. Here
those names are resolved away again.

>>> axiom = m.SubClassOf(m.Some(m.Role("has"), m.Class("pet")), m.Class("owner"))
>>> (rule,), left_out = description_rules(axiom)
>>> rule.head.predicate.name, [atom.predicate.name for atom in rule.body]
('owner', ['has', 'pet'])
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any, TypeAlias

from kb import model as m
from kb.clauses import normal as n
from kb.clauses.horn import (
    DIFFERENT,
    Argument,
    Atom,
    HornRule,
    Many,
    X,
    form_rule,
    link_atom,
    without_things,
)
from kb.clauses.normal import SAME
from kb.clauses.swrl import Call, safe_rules
from kb.model import NOTHING
from slg.values import Var

# What a variable of a key or a SWRL rule must be: an individual that is no blank node.
NAMED = m.Class("Named", m.OWL)

_MOST_FILLERS = 8
_MOST_RULES = 10_000


def description_rules(axiom: m.Axiom) -> tuple[list[HornRule], list[str]]:
    """Return the rules that an axiom gives, and a reason for each part that gives none.

    The rules mention named classes and roles only. Where no reason is given they entail the
    same facts as the axiom; a limit above 1 equates fillers only where the others differ.
    """
    if isinstance(axiom, m.DatatypeDefinition):
        return [], ["it defines a datatype"]
    try:
        normaliser = n.normalise([axiom])
        rules = [_as_horn(*each) for each in safe_rules(axiom, normaliser)]
    except (n.NoNormalForm, ValueError) as reason:
        return [], [str(reason)]
    reasons: list[str] = []
    for form in normaliser.forms:
        if isinstance(form, n.Different):
            pairs = itertools.combinations(form.individuals, 2)
            rules += (HornRule(Atom(DIFFERENT, pair), (), axiom) for pair in pairs)
        elif isinstance(form, n.AtMost) and form.count >= _MOST_FILLERS:
            reasons.append(f"it counts beyond {_MOST_FILLERS}")
        elif isinstance(form, n.AtMost) and form.count > 1 and form.otherwise == NOTHING:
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
    n.AtLeast: "it concludes that something exists without naming it",
    n.OneOf: "it concludes a choice among individuals",
}


def _as_horn(rule: HornRule, calls: list[Call]) -> HornRule:
    """Put a DL-safe rule's built-ins into its body. Equal individuals share all their facts."""
    body: list[Any] = [atom for atom in rule.body if isinstance(atom, Atom)]
    data = {x for call in calls for x in call.arguments}
    data |= {a.arguments[-1] for a in body if isinstance(a.predicate, (m.DataRole, n.Values))}
    named = [Atom(NAMED, (x,)) for x in _variables(rule) if x not in data]
    bindings: _Bindings = {}
    for atom in [atom for atom in body if atom.predicate == SAME]:
        left, right = (Atom(SAME, (x,)) for x in atom.arguments)
        bindings, equalities = _matched(left, right, bindings)
        body[body.index(atom) : body.index(atom) + 1] = equalities
    for call in calls:
        marker: Any = call  # The writer knows it by its type, and reads the arguments of the atom.
        body.append(Atom(marker, call.arguments))
    return _tidied(HornRule(rule.head, (*body, *named), rule.axiom), bindings)


def _equating_rule(limit: n.AtMost) -> HornRule:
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
        rule = HornRule(head, without_things(head, body), rule.axiom)
    return rule
