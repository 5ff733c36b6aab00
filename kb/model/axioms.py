"""The axiom model: every ontology syntax is read into it, and everything else works from it.

It is OWL 2 DL with the abbreviations spelt out, so that there is one case for each idea:

- has-value is `Some(role, OneOf(...))`, and an exact count is `AtLeast` and `AtMost`;
- equivalent and inverse roles are two `SubRoleOf`; a disjoint union is two axioms;
- data shares the constructors of classes: a restriction is about data when its role is a
  `DataRole`, and its filler is then a data range.

>>> cat, animal = Class("cat"), Class("animal")
>>> SubClassOf(cat, animal, file="pets.dl", line=3) == SubClassOf(cat, animal)
True
"""

from __future__ import annotations

import enum
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias, TypeVar

import attrs

from slg.values import Compound

OWL = "http://www.w3.org/2002/07/owl#"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
XSD = "http://www.w3.org/2001/XMLSchema#"
DEFAULT_NAMESPACE = "mknf"
PRIMITIVE_NAMESPACE = "cdfpt"

# An atom, a number, or for a CDF product such as `pair(cid(a,n),cid(b,n))` that ground term.
Constant: TypeAlias = str | int | float | Compound


class Node:
    """Anything that can be part of an axiom, or an axiom."""

    __slots__ = ()


# Entities


@attrs.frozen(cache_hash=True)
class Entity(Node):
    """A name in a namespace: a CDF namespace, or the start of an IRI up to its local name."""

    name: Constant
    namespace: str = DEFAULT_NAMESPACE


@attrs.frozen(cache_hash=True)
class Class(Entity):
    """A named class."""


@attrs.frozen(cache_hash=True)
class Role(Entity):
    """A named relation between individuals."""


@attrs.frozen(cache_hash=True)
class DataRole(Entity):
    """A named relation from individuals to data values."""


@attrs.frozen(cache_hash=True)
class Datatype(Entity):
    """A named set of data values, such as `Datatype("integer", XSD)`."""


@attrs.frozen
class Individual(Node):
    """An individual. Its `name` is the very constant that rules use, and alone identifies it.

    `namespace` is the one it was written with in CDF; `Document.iris` has OWL's IRIs.
    """

    name: Constant
    namespace: str = attrs.field(default=DEFAULT_NAMESPACE, eq=False, repr=False)

    @property
    def anonymous(self) -> bool:
        """Whether it is a blank node: existential, outside unique names, never an answer."""
        return isinstance(self.name, Compound) and self.name.name == "$anonymous"


def anonymous_individual(number: int) -> Individual:
    """Return the blank node with this number; in the engine it is `'$anonymous'(Number)`."""
    return Individual(Compound("$anonymous", (number,)))


THING = Class("Thing", OWL)
NOTHING = Class("Nothing", OWL)
TOP_ROLE = Role("topObjectProperty", OWL)
BOTTOM_ROLE = Role("bottomObjectProperty", OWL)
TOP_DATA_ROLE = DataRole("topDataProperty", OWL)
BOTTOM_DATA_ROLE = DataRole("bottomDataProperty", OWL)
ANY_LITERAL = Datatype("Literal", RDFS)
STRING = Datatype("string", XSD)
LANGUAGE_STRING = Datatype("langString", RDF)


@attrs.frozen
class Literal(Node):
    """A data value as written. With a `language` (lower case) its type is `LANGUAGE_STRING`."""

    text: str
    datatype: Datatype = STRING
    language: str | None = None


@attrs.frozen
class Variable(Node):
    """A variable of a `Rule`."""

    name: str


# Roles


@attrs.frozen
class Inverse(Node):
    """The converse of a role. Build it with `inverse`, which never nests it."""

    role: RoleExpression


@attrs.frozen
class Chain(Node):
    """The composition of two or more roles. OWL allows it only as the `sub` of `SubRoleOf`."""

    roles: tuple[RoleExpression, ...]


class ExtraRole(Node):
    """A role constructor beyond OWL; see `extras.py`."""

    __slots__ = ()


def inverse(role: RoleExpression) -> RoleExpression:
    """Return the converse of a role, cancelling an outer `Inverse`."""
    return role.role if isinstance(role, Inverse) else Inverse(role)


# Class expressions and data ranges


@attrs.frozen(cache_hash=True)
class And(Node):
    operands: tuple[Expression, ...]


@attrs.frozen(cache_hash=True)
class Or(Node):
    operands: tuple[Expression, ...]


@attrs.frozen(cache_hash=True)
class Not(Node):
    operand: Expression


@attrs.frozen(cache_hash=True)
class OneOf(Node):
    members: tuple[Individual | Literal, ...]


@attrs.frozen(cache_hash=True)
class Some(Node):
    role: RoleExpression
    filler: Expression


@attrs.frozen(cache_hash=True)
class All(Node):
    role: RoleExpression
    filler: Expression


@attrs.frozen(cache_hash=True)
class AtLeast(Node):
    """Unqualified, the filler is `THING` or `ANY_LITERAL`. The count may be zero."""

    count: int
    role: RoleExpression
    filler: Expression


@attrs.frozen(cache_hash=True)
class AtMost(Node):
    count: int
    role: RoleExpression
    filler: Expression


@attrs.frozen
class HasSelf(Node):
    role: RoleExpression


@attrs.frozen
class Facet(Node):
    """A bound on a datatype; `name` is XML Schema's: `minInclusive`, `length`, `pattern`..."""

    name: str
    value: Literal


@attrs.frozen
class Restricted(Node):
    """The values of a datatype that meet every facet."""

    datatype: Datatype
    facets: tuple[Facet, ...]


class ExtraClass(Node):
    """A class constructor beyond OWL; see `extras.py`."""

    __slots__ = ()


RoleExpression: TypeAlias = Role | DataRole | Inverse | Chain | ExtraRole
Expression: TypeAlias = (
    Class
    | Datatype
    | And
    | Or
    | Not
    | OneOf
    | Some
    | All
    | AtLeast
    | AtMost
    | HasSelf
    | Restricted
    | ExtraClass
)


def conjunction(operands: Iterable[Expression]) -> Expression:
    """Return the `And` of class expressions, or something simpler for one or none."""
    items = tuple(operands)
    return And(items) if len(items) > 1 else items[0] if items else THING


def disjunction(operands: Iterable[Expression]) -> Expression:
    """Return the `Or` of class expressions, or something simpler for one or none."""
    items = tuple(operands)
    return Or(items) if len(items) > 1 else items[0] if items else NOTHING


def exactly(count: int, role: RoleExpression, filler: Expression) -> Expression:
    """Return the restriction to exactly `count` fillers."""
    return And((AtLeast(count, role, filler), AtMost(count, role, filler)))


def is_data(node: Node) -> bool:
    """Whether it is a data role, a data range or a literal."""
    while isinstance(node, (And, Or, Not, OneOf)) and (parts := children(node)):
        node = parts[0]
    return isinstance(node, (DataRole, Datatype, Restricted, Literal))


def any_filler(role: RoleExpression) -> Expression:
    """Return the filler of an unqualified restriction on `role`."""
    return ANY_LITERAL if isinstance(role, DataRole) else THING


# Axioms


@attrs.frozen
class Axiom(Node):
    """A statement. Where it came from, and the CDF `fact` that stated it, are outside equality."""

    file: str | None = attrs.field(default=None, kw_only=True, eq=False, repr=False)
    line: int | None = attrs.field(default=None, kw_only=True, eq=False, repr=False)
    fact: Compound | None = attrs.field(default=None, kw_only=True, eq=False, repr=False)

    @property
    def place(self) -> str:
        """`file:line`, or as much of it as is known."""
        return ":".join(str(part) for part in (self.file, self.line) if part)


@attrs.frozen
class SubClassOf(Axiom):
    sub: Expression
    sup: Expression


@attrs.frozen
class EquivalentClasses(Axiom):
    classes: tuple[Expression, ...]


@attrs.frozen
class DisjointClasses(Axiom):
    """Pairwise disjoint."""

    classes: tuple[Expression, ...]


@attrs.frozen
class SubRoleOf(Axiom):
    sub: RoleExpression
    sup: RoleExpression


@attrs.frozen
class DisjointRoles(Axiom):
    """Pairwise disjoint."""

    roles: tuple[RoleExpression, ...]


@attrs.frozen
class Domain(Axiom):
    role: RoleExpression
    domain: Expression


@attrs.frozen
class Range(Axiom):
    role: RoleExpression
    range: Expression


class Trait(enum.Enum):
    """What `RoleTrait` can say of a role; each value is the word that OWL uses."""

    FUNCTIONAL = "Functional"
    INVERSE_FUNCTIONAL = "InverseFunctional"
    TRANSITIVE = "Transitive"
    SYMMETRIC = "Symmetric"
    ASYMMETRIC = "Asymmetric"
    REFLEXIVE = "Reflexive"
    IRREFLEXIVE = "Irreflexive"


@attrs.frozen
class RoleTrait(Axiom):
    trait: Trait
    role: RoleExpression


@attrs.frozen
class ClassAssertion(Axiom):
    """`individual` is a `Variable` only inside a `Rule`, where `type` may be a data range."""

    type: Expression
    individual: Argument


@attrs.frozen
class RoleAssertion(Axiom):
    role: RoleExpression
    subject: Argument
    object: Argument
    negated: bool = False


@attrs.frozen
class SameIndividuals(Axiom):
    individuals: tuple[Argument, ...]


@attrs.frozen
class DifferentIndividuals(Axiom):
    """Pairwise different."""

    individuals: tuple[Argument, ...]


@attrs.frozen
class HasKey(Axiom):
    """Named instances of `type` that share a value for each of `roles` are equal."""

    type: Expression
    roles: tuple[RoleExpression, ...]


@attrs.frozen
class DatatypeDefinition(Axiom):
    datatype: Datatype
    range: Expression


@attrs.frozen
class BuiltIn(Node):
    """A SWRL built-in atom. `name` is local for `swrlb:` (`greaterThan`), else a full IRI."""

    name: str
    arguments: tuple[Argument, ...]


@attrs.frozen
class Rule(Axiom):
    """A DL-safe SWRL rule. Both sides are conjunctions; an empty head is a constraint."""

    body: tuple[RuleAtom, ...]
    head: tuple[RuleAtom, ...]


@attrs.frozen
class Unsupported(Axiom):
    """A well-formed statement that the model cannot hold, kept so that reasoners refuse it.

    If it is `about` a class or role, it says nothing where that is empty.
    """

    text: str
    reason: str
    about: Entity | None = attrs.field(default=None, kw_only=True, eq=False, repr=False)


Argument: TypeAlias = Individual | Literal | Variable
RuleAtom: TypeAlias = (
    ClassAssertion | RoleAssertion | SameIndividuals | DifferentIndividuals | BuiltIn
)


# Traversal

N = TypeVar("N", bound=Node)
_LEAVES = (Entity, Individual, Literal, Variable)


_PARTS: dict[Any, tuple[str, ...]] = {}


def _parts(kind: Any) -> tuple[str, ...]:
    if kind not in _PARTS:
        fields = () if issubclass(kind, _LEAVES) else attrs.fields(kind)
        _PARTS[kind] = tuple(field.name for field in fields if not field.kw_only)
    return _PARTS[kind]


def children(node: Node) -> list[Node]:
    """Return the direct parts of a node. Entities, individuals and literals have none."""
    found: list[Node] = []
    for name in _parts(node.__class__):
        value = getattr(node, name)
        if isinstance(value, Node):
            found.append(value)
        elif isinstance(value, tuple):
            found += value
    return found


def walk(*nodes: Node) -> Iterator[Node]:
    """Yield the nodes and all their parts at any depth, parents first, left to right."""
    stack = list(reversed(nodes))
    while stack:
        node = stack.pop()
        yield node
        if not isinstance(node, _LEAVES):
            stack += reversed(children(node))


# Readers refuse what is nested deeper, so that code may recurse on axioms.
MAX_DEPTH = 100
TOO_DEEP = f"an expression is nested too deeply; the limit is {MAX_DEPTH} levels"


def is_too_deep(node: Node) -> bool:
    """Whether a node has parts more than `MAX_DEPTH` levels down."""
    level = [node]
    for _ in range(MAX_DEPTH + 1):
        parts = {id(part): part for each in level for part in children(each)}
        if not (level := [part for part in parts.values() if not isinstance(part, _LEAVES)]):
            return False
    return True


def signature(nodes: Iterable[Node]) -> list[Entity | Individual]:
    """Return the entities and individuals that occur in the nodes, each once, in order."""
    return list(dict.fromkeys(n for n in walk(*nodes) if isinstance(n, (Entity, Individual))))


def rewrite(node: N, function: Callable[[Any], Any]) -> N:
    """Apply `function` to every node, parts first. Axioms keep their place."""
    changes: dict[str, Any] = {}
    for name in _parts(node.__class__):
        old = getattr(node, name)
        if isinstance(old, Node):
            if (new := rewrite(old, function)) is not old:
                changes[name] = new
        elif isinstance(old, tuple):
            items = tuple(rewrite(item, function) for item in old)
            if any(a is not b for a, b in zip(items, old, strict=True)):
                changes[name] = items
    rebuilt: Any = node
    result: N = function(attrs.evolve(rebuilt, **changes) if changes else node)
    return result
