"""Entailment as inconsistency: the ways in which a set of axioms could be false."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator

from kb import model as m
from kb.tableau import refusal, terms
from slg.terms import term

_DATA = m.DataRole("some values", "$entailment")
_CANNOT_ROLL = "its anonymous individuals must form trees of positive property assertions"


def someone(number: int = 0) -> m.Individual:
    """Return an anonymous individual that no file can mention."""
    return m.Individual(term("$anonymous", term("someone", number)))


def counterexamples(axioms: Iterable[m.Axiom]) -> Iterator[list[m.Axiom]]:
    """Yield sets of axioms, so that `axioms` are entailed if each contradicts the premises.

    Raises:
        UnsupportedError: An axiom has no such denial.
    """
    existential = []
    for axiom in axioms:
        if any(_is_blank(node) for node in m.walk(axiom)):
            existential.append(axiom)
        else:
            yield from _denials(axiom)
    for individual, description in _roll_up(existential):
        yield [m.ClassAssertion(m.Not(description), individual)]


def _is_blank(node: m.Node) -> bool:
    return isinstance(node, m.Individual) and node.anonymous


def _instance(*operands: m.Expression) -> list[m.Axiom]:
    return [m.ClassAssertion(m.conjunction(operands), someone())]


def _denials(axiom: m.Axiom) -> Iterator[list[m.Axiom]]:
    a, b = someone(0), someone(1)
    match axiom:
        case m.SubClassOf(sub, sup):
            yield _instance(sub, m.Not(sup))
        case m.EquivalentClasses(classes):
            for sub, sup in itertools.pairwise((*classes, *classes[:1])):
                yield _instance(sub, m.Not(sup))
        case m.DisjointClasses(classes):
            yield from (_instance(*pair) for pair in itertools.combinations(classes, 2))
        case m.Domain(role, domain):
            yield _instance(m.Some(role, m.any_filler(role)), m.Not(domain))
        case m.Range(role, filler):
            yield _instance(m.Some(role, m.Not(filler)))
        case m.SubRoleOf(m.DataRole() as inner, outer):
            if outer != m.TOP_DATA_ROLE:
                yield [*_shared_value(inner), m.DisjointRoles((_DATA, outer))]
        case m.SubRoleOf(inner, outer):
            path = terms.steps(inner)
            edges = [m.RoleAssertion(r, someone(i), someone(i + 1)) for i, r in enumerate(path)]
            yield [*edges, m.RoleAssertion(outer, a, someone(len(path)), negated=True)]
        case m.DisjointRoles(roles):
            for pair in itertools.combinations(roles, 2):
                data = isinstance(pair[0], m.DataRole)
                yield _shared_value(*pair) if data else [m.RoleAssertion(r, a, b) for r in pair]
        case m.RoleTrait(trait, role):
            yield from _trait_denials(trait, role)
        case m.ClassAssertion(kind, individual):
            yield [m.ClassAssertion(m.Not(kind), individual)]
        case m.RoleAssertion(role, subject, target, negated):
            yield [m.RoleAssertion(role, subject, target, not negated)]
        case m.SameIndividuals(individuals):
            for two in itertools.pairwise(individuals):
                yield [m.DifferentIndividuals(two)]
        case m.DifferentIndividuals(individuals):
            for two in itertools.combinations(individuals, 2):
                yield [m.SameIndividuals(two)]
        case m.DatatypeDefinition(datatype, meaning):
            yield _instance(m.Some(_DATA, m.And((datatype, m.Not(meaning)))))
            yield _instance(m.Some(_DATA, m.And((meaning, m.Not(datatype)))))
        case _:
            raise refusal([(axiom, "a key or a rule can be a conclusion only if it is stated")])


def _shared_value(*roles: m.RoleExpression) -> list[m.Axiom]:
    return [*(m.SubRoleOf(_DATA, role) for role in roles), *_instance(m.Some(_DATA, m.ANY_LITERAL))]


def _trait_denials(trait: m.Trait, role: m.RoleExpression) -> Iterator[list[m.Axiom]]:
    a, b, c = someone(0), someone(1), someone(2)
    match trait:
        case m.Trait.FUNCTIONAL if isinstance(role, m.DataRole):
            yield _instance(m.AtLeast(2, role, m.ANY_LITERAL))
        case m.Trait.FUNCTIONAL:
            edges = m.RoleAssertion(role, a, b), m.RoleAssertion(role, a, c)
            yield [*edges, m.DifferentIndividuals((b, c))]
        case m.Trait.INVERSE_FUNCTIONAL:
            yield from _trait_denials(m.Trait.FUNCTIONAL, m.inverse(role))
        case m.Trait.TRANSITIVE:
            yield from _denials(m.SubRoleOf(m.Chain((role, role)), role))
        case m.Trait.SYMMETRIC:
            yield from _denials(m.SubRoleOf(role, m.inverse(role)))
        case m.Trait.ASYMMETRIC:
            yield from _denials(m.DisjointRoles((role, m.inverse(role))))
        case m.Trait.REFLEXIVE | m.Trait.IRREFLEXIVE:
            yield [m.RoleAssertion(role, a, a, negated=trait is m.Trait.REFLEXIVE)]


def _roll_up(axioms: list[m.Axiom]) -> Iterator[tuple[m.Individual, m.Expression]]:
    """Turn each tree of assertions on anonymous individuals into one on a single individual."""
    classes: dict[m.Argument, list[m.Expression]] = defaultdict(list)
    links: dict[m.Argument, list[tuple[m.RoleExpression, m.Argument, m.Axiom]]] = defaultdict(list)
    anchors: dict[m.Argument, tuple[m.Individual, m.RoleExpression]] = {}
    for axiom in dict.fromkeys(axioms):
        match axiom:
            case m.ClassAssertion(kind, blank) if not any(map(_is_blank, m.walk(kind))):
                classes[blank].append(kind)
            case m.RoleAssertion(role, x, y, False) if _is_blank(x) and _is_blank(y):
                links[x].append((role, y, axiom))
                links[y].append((m.inverse(role), x, axiom))
            case m.RoleAssertion(role, x, y, negated) if _is_blank(x) != _is_blank(y):
                if _is_blank(y):
                    role, x, y = m.inverse(role), y, x
                assert not isinstance(y, m.Variable)
                value = m.Some(role, m.OneOf((y,)))
                classes[x].append(m.Not(value) if negated else value)
                if isinstance(y, m.Individual) and not negated:
                    anchors[x] = y, m.inverse(role)
            case _:
                raise refusal([(axiom, _CANNOT_ROLL)])
    seen: set[m.Argument] = set()

    def describe(blank: m.Argument, entry: m.Axiom | None) -> m.Expression:
        seen.add(blank)
        parts = list(classes.get(blank, ()))
        for role, other, axiom in links.get(blank, ()):
            if axiom is not entry:
                if other in seen:
                    raise refusal([(axiom, _CANNOT_ROLL)])
                parts.append(m.Some(role, describe(other, axiom)))
        return m.conjunction(parts)

    for blank in (*anchors, *classes, *links):
        if blank not in seen:
            individual, role = anchors.get(blank, (someone(), m.TOP_ROLE))
            yield individual, m.Some(role, describe(blank, None))
