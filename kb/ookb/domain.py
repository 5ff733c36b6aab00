"""A domain as tables of rows, which both evaluators interpret.

A rule with the body `instance_of(X, Class)` gives a row for each atom of its head:

| Table             | Row                                                    |
|-------------------|--------------------------------------------------------|
| `member_rule`     | Class, Place, Type                                     |
| `pair_rule`       | Class, Relation, Place, Place                          |
| `constraint_rule` | Class, Place, Kind, Relation, Type, Count, `file:line` |

A *place* says how a term is made from X: `0` is X itself, `f` is `f(X)`, `in(g, Place)` is `g`
of another place, and `is(Term)` is that ground term. `eq` and `neq` are held as the relations
`stated(eq)` and `stated(neq)`. The other tables hold facts: see `TABLES`.
"""

from typing import Any, TypeAlias

import attrs

from kb.ookb.grammar import Statement
from kb.ookb.terms import is_ground, show, substitute, variables
from slg.errors import SourceError
from slg.terms import subterms
from slg.values import Compound, Var

Row: TypeAlias = tuple[Any, ...]

SELF = 0
EQ, NEQ = Compound("stated", ("eq",)), Compound("stated", ("neq",))
ROOT = "thing"
KINDS = ("min", "max", "exact")

TAXONOMY = {
    "class": 1,
    "individual": 1,
    "relation": 1,
    "subclass_of": 2,
    "disjoint": 2,
    "domain": 2,
    "range": 2,
    "subrelation_of": 2,
    "inverse": 2,
    "compose": 3,
}
STATED = {**TAXONOMY, "instance_of": 2, "value": 3, "constraint": 5, "eq": 2, "neq": 2}
CHOSEN = {"value_e": 3, "substitute": 2, "is_substituted": 1}
PREDICATES = {**STATED, **CHOSEN, "term": 1, "-instance_of": 2}

TABLES = (
    *(f"{name}_fact" for name in TAXONOMY),
    "member_fact",  # Term, Type
    "pair_fact",  # Relation, Term, Term
    "constraint_fact",  # Term, Kind, Relation, Type, Count, `file:line`
    "member_rule",
    "pair_rule",
    "constraint_rule",
    "condition",  # Type, the variable that it classifies, then the atoms of the body
)


@attrs.frozen
class ExtraRule:
    """An answer-set rule outside the forms of a domain, in clingo's syntax."""

    text: str
    file: str
    line: int


@attrs.define
class Domain:
    """What was read.

    Attributes:
        tables: The rows of each of `TABLES`.
        extra_rules: The statements for clingo.
        places: Where each `disjoint`, `domain` and `range` fact stands, by name and arguments.
        warnings: Doubtful statements.
    """

    tables: dict[str, list[Row]] = attrs.Factory(lambda: {name: [] for name in TABLES})
    extra_rules: list[ExtraRule] = attrs.Factory(list)
    places: dict[Row, str] = attrs.Factory(dict)
    warnings: list[SourceError] = attrs.Factory(list)

    def states(self, relation: Compound) -> bool:
        """Return whether any fact or rule gives `EQ` or `NEQ` a pair."""
        return any(row[0] == relation for row in self.tables["pair_fact"]) or any(
            row[1] == relation for row in self.tables["pair_rule"]
        )

    def counts(self) -> bool:
        """Return whether there are cardinality constraints."""
        return bool(self.tables["constraint_rule"] or self.tables["constraint_fact"])

    def populated(self) -> set[Any]:
        """Return the classes that some statement can put an instance in."""
        columns = {"member_fact": 1, "member_rule": 2, "subclass_of_fact": 1, "condition": 0}
        return {row[column] for table, column in columns.items() for row in self.tables[table]}

    def classes(self) -> set[Any]:
        """Return the classes that are declared, populated or described."""
        tables = ("class_fact", "subclass_of_fact", "member_rule", "pair_rule", "constraint_rule")
        named = {row[0] for table in tables for row in self.tables[table]}
        return named.union(self.populated(), *self.tables["disjoint_fact"])

    def with_instance(self, individual: str, of: str) -> "Domain":
        """Return the domain with one more `instance_of` fact."""
        members = [*self.tables["member_fact"], (individual, of)]
        return attrs.evolve(self, tables={**self.tables, "member_fact": members})


def statement_rows(statement: Statement) -> list[tuple[str, Row]] | None:
    """Return the rows for a statement, less their `file:line`, or None if it is an extra rule.

    Raises:
        SourceError: It is neither.
    """
    head, body = tuple(map(_as_meant, statement.head)), tuple(map(_as_meant, statement.body))
    if statement.bounds and statement.bounds[0] > len(head):
        raise SourceError(f"a head of {len(head)} atoms cannot have {statement.bounds[0]} true")
    for term in subterms(*head):
        if isinstance(term, Var) and term not in variables(*body):
            raise SourceError(f"the variable {term} of the head is not bound by the body")
    if statement.bounds not in (None, (len(head), len(head))):
        return None
    if not all(_is_plain(atom) for atom in head + body):
        return None
    match head, body:
        case _, ():
            return [_row(atom, None) for atom in head]
        case [Compound("instance_of", (Var() as subject, str(defined)))], _ if all(
            atom.name in ("instance_of", "value", "constraint") for atom in body
        ):
            return [("condition", (defined, subject, *body))]
        case _, [Compound("instance_of", (Var() as subject, str(owner)))] if all(
            _describes(atom) for atom in head
        ):
            return [_row(atom, owner) for atom in head]
    return None


def _as_meant(atom: Compound) -> Compound:
    """Read the paper's `Thing`, which would be a variable, and its `relation_value`."""
    if atom.name == "relation_value" and len(atom.args) == 3:
        return Compound("value", atom.args)
    meant: Compound = substitute(atom, {Var("Thing"): ROOT})
    return meant


def _is_plain(atom: Compound) -> bool:
    functions = (term for term in subterms(*atom.args) if isinstance(term, Compound))
    return STATED.get(atom.name) == len(atom.args) and all(len(f.args) == 1 for f in functions)


def _describes(atom: Compound) -> bool:
    match atom:
        case Compound("instance_of", (_, name)) | Compound("value", (name, _, _)):
            return is_ground(name)
        case Compound("constraint", (kind, _, *rest)):
            return is_ground(kind, *rest)
    return atom.name in ("eq", "neq")


def _row(atom: Compound, owner: str | None) -> tuple[str, Row]:
    def at(term: Any) -> Any:
        return term if owner is None else _place(term)

    row: Row
    match atom:
        case Compound("instance_of", (term, of)):
            table, row = "member", (at(term), _name(of, "class"))
        case Compound("value", (relation, source, target)):
            table, row = "pair", (_name(relation, "relation"), at(source), at(target))
        case Compound("eq" | "neq", (left, right)):
            table, row = "pair", (EQ if atom.name == "eq" else NEQ, at(left), at(right))
        case Compound("constraint", (kind, term, relation, of, count)):
            if kind not in KINDS:
                raise SourceError(f"a constraint is min, max or exact, not {show(kind)}")
            if not isinstance(count, int) or count < 0:
                raise SourceError(f"a constraint's count is 0 or more, not {show(count)}")
            table = "constraint"
            row = (at(term), kind, _name(relation, "relation"), _name(of, "class"), count)
        case Compound("individual", row):
            table = "individual"
        case _:
            table, row = atom.name, tuple(_name(a, "class or relation") for a in atom.args)
    return (f"{table}_fact", row) if owner is None else (f"{table}_rule", (owner, *row))


def _name(term: Any, kind: str) -> str:
    if not isinstance(term, str):
        raise SourceError(f"expected the name of a {kind}, found {show(term)}")
    return term


def _place(term: Any) -> Any:
    if isinstance(term, Var):
        return SELF
    if is_ground(term):
        return Compound("is", (term,))
    inner = _place(term.args[0])
    return term.name if inner == SELF else Compound("in", (term.name, inner))


def is_skolem(place: Any) -> bool:
    """Return whether a place makes a new term from X."""
    return isinstance(place, str) or (isinstance(place, Compound) and place.name == "in")
