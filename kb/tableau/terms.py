"""The axiom model as the terms that `tableau.P` documents. `support.py` says what has one."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import combinations

from kb import model as m
from kb import swrl
from kb.model import datatypes
from kb.model.terms import entity_term, value_term
from slg.terms import term
from slg.values import Compound, Var

Term = Compound | str
ASSERTIONS = (m.ClassAssertion, m.RoleAssertion, m.SameIndividuals, m.DifferentIndividuals)


def constant(value: m.Argument) -> m.Constant:
    """Return an individual's key, or a literal as a constant that loses nothing of it."""
    assert not isinstance(value, m.Variable)
    plain = value_term(value)
    if isinstance(plain, float) and isinstance(value, m.Literal):
        return term("literal", value.text, value.datatype.name)
    return plain


def point(value: datatypes.Value) -> Compound:
    """Return the range of one data value, which equal values share."""
    return term("point", value.stratum, str(value.measure), value.identity)


def point_value(one: Compound) -> datatypes.Value:
    """The converse of `point`."""
    stratum, measure, identity = one.args
    return datatypes.Value(stratum, Fraction(measure), identity)


def role(node: m.RoleExpression) -> Term:
    """Return the term of a role, a data role or an inverse."""
    match node:
        case m.Inverse(inner):
            return term("inv", role(inner))
        case m.DataRole():
            return term("data", entity_term(node))
        case m.Role():
            return "universal" if node == m.TOP_ROLE else entity_term(node)
    raise TypeError(f"the tableau has no term for {node!r}")


def expression(node: m.Expression) -> Term:
    """Return the term of a class expression or a data range."""
    match node:
        case m.Class():
            if node.namespace == m.OWL and node in (m.THING, m.NOTHING):
                return "top" if node == m.THING else "bottom"
            return entity_term(node)
        case m.Some(along, filler) | m.All(along, filler):
            result = expression(filler)
            for step in reversed(steps(along)):
                result = term("some" if isinstance(node, m.Some) else "all", role(step), result)
            return result
        case m.And(operands) | m.Or(operands):
            return term("and" if isinstance(node, m.And) else "or", _expressions(operands))
        case m.Not(operand):
            return term("not", expression(operand))
        case m.AtLeast(count, along, filler) | m.AtMost(count, along, filler):
            name = "min" if isinstance(node, m.AtLeast) else "max"
            return term(name, count, role(along), expression(filler))
        case m.OneOf(members):
            if any(isinstance(member, m.Literal) for member in members):
                return term("or", [term("value", constant(member)) for member in members])
            return term("one_of", [constant(member) for member in members])
        case m.HasSelf(along):
            return term("self", role(along))
        case m.Datatype():
            return "top" if node == m.ANY_LITERAL else term("range", _datatype(node, ()))
        case m.Restricted(datatype, facets):
            return term("range", _datatype(datatype, facets))
    raise TypeError(f"the tableau has no term for {node!r}")


def steps(node: m.RoleExpression) -> list[m.RoleExpression]:
    """Return the roles of a chain, however it is nested and inverted; of another role, itself."""
    if isinstance(node, m.Chain):
        return [step for part in node.roles for step in steps(part)]
    if isinstance(node, m.Inverse):
        return [m.inverse(step) for step in reversed(steps(node.role))]
    return [node]


def _expressions(nodes: Iterable[m.Expression]) -> list[Term]:
    return [expression(node) for node in nodes]


def _datatype(datatype: m.Datatype, facets: Iterable[m.Facet]) -> Compound:
    bounds = [term("facet", facet.name, constant(facet.value)) for facet in facets]
    return term("datatype", datatype.name, datatype.namespace, bounds)


def assertions(axiom: m.Axiom) -> list[Compound]:
    """Return the assertions that an axiom makes. A rule says only that its individuals exist."""
    match axiom:
        case m.ClassAssertion(kind, individual):
            return [term("type", constant(individual), expression(kind))]
        case m.RoleAssertion(along, subject, target, negated):
            name = "no_edge" if negated else "edge"
            return [term(name, role(along), constant(subject), constant(target))]
        case m.SameIndividuals((first, *others)):
            return [term("same", constant(first), constant(other)) for other in others]
        case m.DifferentIndividuals(individuals):
            return [term("different", [constant(each) for each in individuals])]
        case m.Rule():
            named = (each for each in m.signature([axiom]) if isinstance(each, m.Individual))
            return [term("type", each.name, "top") for each in named]
    return []


def tbox_axioms(axioms: list[m.Axiom], keys: bool) -> list[Compound]:
    """Return the argument of `load_tbox/4`. Assertions have no part in it."""
    empty = [term("domain", role(each), "bottom") for each in (m.BOTTOM_ROLE, m.BOTTOM_DATA_ROLE)]
    found = (_axiom(x) for x in axioms if keys or not isinstance(x, (m.HasKey, m.Rule)))
    return [*filter(None, found), *empty]


def _axiom(axiom: m.Axiom) -> Compound | None:
    match axiom:
        case m.SubClassOf(sub, sup):
            return term("sub", expression(sub), expression(sup))
        case m.EquivalentClasses(classes):
            return term("equivalent", _expressions(classes))
        case m.DisjointClasses(classes):
            return term("disjoint", _expressions(classes))
        case m.Domain(along, domain):
            return term("domain", role(along), expression(domain))
        case m.Range(along, filler):
            return term("domain", term("inv", role(along)), expression(filler))
        case m.SubRoleOf(sub, sup) if sup != m.TOP_DATA_ROLE:
            path = [role(step) for step in steps(sub)]
            if len(path) > 1:
                return term("chain", path, role(sup))
            return term("subrole", path[0], role(sup))
        case m.DisjointRoles(roles):
            return term("disjoint_roles", [role(each) for each in roles])
        case m.RoleTrait(trait, along):
            return _trait(trait, role(along))
        case m.HasKey(kind, roles):
            return term("key", expression(kind), [role(each) for each in roles])
        case m.DatatypeDefinition(datatype, meaning):
            return term("defined", _datatype(datatype, ()), expression(meaning))
        case m.Rule(_, head):
            sides = swrl.ordered_body(axiom), head
            return term("rule", *([part for x in side for part in _atom(x)] for side in sides))
    return None


def _atom(atom: m.RuleAtom) -> list[Compound]:
    match atom:
        case m.BuiltIn(name, arguments):
            return [term("built_in", name, list(map(_argument, arguments)))]
        case m.ClassAssertion(kind, x):
            return [term("in" if m.is_data(kind) else "type", _argument(x), expression(kind))]
        case m.RoleAssertion(along, x, m.Literal() as value):
            return _atom(m.ClassAssertion(m.Some(along, m.OneOf((value,))), x))
        case m.RoleAssertion(along, x, y):
            return [term("edge", role(along), _argument(x), _argument(y))]
    name = "same" if isinstance(atom, m.SameIndividuals) else "different"
    return [term(name, *pair) for pair in combinations(map(_argument, atom.individuals), 2)]


def _argument(argument: m.Argument) -> Compound | Var:
    if isinstance(argument, m.Variable):
        return Var(f"_{argument.name} ")
    if isinstance(argument, m.Literal):
        return point(datatypes.literal_value(argument))
    return term("key", argument.name)


def _trait(trait: m.Trait, forward: Term) -> Compound:
    backward = term("inv", forward)
    return {
        m.Trait.FUNCTIONAL: term("domain", forward, term("max", 1, forward, "top")),
        m.Trait.INVERSE_FUNCTIONAL: term("domain", backward, term("max", 1, backward, "top")),
        m.Trait.TRANSITIVE: term("chain", [forward, forward], forward),
        m.Trait.SYMMETRIC: term("subrole", forward, backward),
        m.Trait.ASYMMETRIC: term("disjoint_roles", [forward, backward]),
        m.Trait.REFLEXIVE: term("sub", "top", term("self", forward)),
        m.Trait.IRREFLEXIVE: term("domain", forward, term("not", term("self", forward))),
    }[trait]


def is_plain(axiom: m.Axiom) -> bool:
    """Whether it only puts one named class under another, as most axioms of large TBoxes do."""
    return type(axiom) is m.SubClassOf and type(axiom.sub) is type(axiom.sup) is m.Class
