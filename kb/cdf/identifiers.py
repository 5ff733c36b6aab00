"""CDF identifiers and class expressions, from Prolog terms to the model."""

import difflib
from typing import Any

from kb import model as m
from kb.model.terms import term_text
from slg.errors import Error, UnsupportedError
from slg.terms import operands
from slg.values import Compound, Var

KINDS = frozenset({"cid", "oid", "rid", "crid", "crrid", "crcrid", "crrrid"})
TOP_CLASS = Compound("cid", ("CDF Classes", "cdf"))
BOTTOM_CLASS = Compound("cid", ("emptyset", "cdf"))
TOP_ROLE = Compound("rid", ("CDF Object-Object Relations", "cdf"))

_BUILT_IN = {
    *((term.name, term.args[0]) for term in (TOP_CLASS, BOTTOM_CLASS, TOP_ROLE)),
    ("crid", "CDF Class-Object Relations"),
    ("cid", "CDF Primitive Types"),
    ("cid", "atomicIntegers"),
    *(("cid", f"all{kind}") for kind in ("Integers", "Floats", "Atoms", "Structures")),
}
_CONSTRUCTORS = {
    "exists": "exists(Role, Class)",
    "all": "all(Role, Class)",
    "atLeast": "atLeast(Count, Role, Class)",
    "atMost": "atMost(Count, Role, Class)",
    "not": "not(Class)",
    "unique": "unique(Class)",
}


def kind(term: Any) -> str | None:
    """Return `cid`, `oid`... if the term is a whole identifier, else None."""
    if term.__class__ is Compound and term.name in KINDS:
        args = term.args
        if len(args) == 2:
            return str(term.name)
    return None


def normal(term: Any) -> Any:
    """Return a ground term with namespace `mknf` wherever an identifier has none.

    Raises:
        Error: The term has a variable.
    """
    if term.__class__ is Compound:
        name, args = term.name, term.args
        if name in KINDS and len(args) == 2 and args[0].__class__ is args[1].__class__ is str:
            return term
        if name == "$VAR" and args[0] == "_":
            return normal(Var("_"))
        if name == "$VAR":
            raise Error(f"{args[0]} is a variable; if it is meant as a name, write '{args[0]}'")
        parts = [normal(arg) for arg in args]
        if name in KINDS and len(args) == 1:
            parts.append("cdf" if (name, parts[0]) in _BUILT_IN else m.DEFAULT_NAMESPACE)
        return Compound(name, parts)
    if isinstance(term, list):
        return _cells([normal(item) for item in term])
    if isinstance(term, Var):
        raise Error("a variable stands where a name must; to use _ as a name, quote it")
    return term


def _named(term: Compound) -> tuple[m.Constant, str]:
    """The name and namespace of an identifier. A namespace may be any term; the model's is text."""
    name, namespace = term.args
    return name, namespace if isinstance(namespace, str) else term_text(namespace)


def _cells(items: list[Any]) -> Any:
    """A list as nested cells, which unlike a Python list can be part of a name."""
    term: Any = ()
    for item in reversed(items):
        term = Compound(".", (item, term))
    return term


def individual(term: Any) -> m.Individual | None:
    """Return the individual of an `oid` or of a primitive value, else None."""
    found = kind(term)
    if found == "oid" or (found == "cid" and term.args[1] == m.PRIMITIVE_NAMESPACE):
        return m.Individual(*_named(term))
    return None


def role(term: Any) -> m.RoleExpression:
    """Return the role of a `rid`, or of `inv/1` around one.

    Raises:
        Error: The term is neither.
    """
    if kind(term) == "rid":
        return m.TOP_ROLE if term == TOP_ROLE else m.Role(*_named(term))
    match term:
        case Compound("inv", (inner,)):
            return m.inverse(role(inner))
    raise Error(f"{term_text(term)} is not a role; did you mean {as_kind('rid', term)}?")


def as_kind(wanted: str, term: Any) -> str:
    """Return the text of the identifier of another kind that a term was likely meant as."""
    if kind(term):
        return term_text(Compound(wanted, term.args))
    name = "Name" if isinstance(term, Compound) else term_text(term)
    return f"{wanted}({name},{m.DEFAULT_NAMESPACE})"


def expression(term: Any) -> m.Expression:
    """Return the meaning of a class expression that is in `normal` form.

    Raises:
        UnsupportedError: It uses `sameAs`.
        Error: It is malformed.
    """
    if (member := individual(term)) is not None:
        return m.OneOf((member,))
    if kind(term) == "cid":
        if term.args[1] == "cdf" and term in (TOP_CLASS, BOTTOM_CLASS):
            return m.THING if term == TOP_CLASS else m.NOTHING
        return m.Class(*_named(term))
    match term:
        case Compound("," | ";" as connective, (_, _)):
            parts = tuple(map(expression, operands(term, connective)))
            return m.And(parts) if connective == "," else m.Or(parts)
        case Compound("vid", (inner,) | (inner, str())):
            return expression(inner)
        case Compound("not" | "neg", (inner,)):
            return m.Not(expression(inner))
        case Compound("exists", (relation, filler)):
            return m.Some(role(relation), expression(filler))
        case Compound("all", (relation, filler)):
            return m.All(role(relation), expression(filler))
        case Compound("atLeast" | "atMost" as bound, (int(count), relation, *rest)) if (
            count >= 0 and len(rest) < 2
        ):
            restriction = m.AtLeast if bound == "atLeast" else m.AtMost
            return restriction(count, role(relation), expression(rest[0]) if rest else m.THING)
        case Compound("unique", (inner,)) if kind(inner) in ("cid", "oid"):
            return m.OneOf((m.Individual(*_named(inner)),))
        case Compound("sameAs", _):
            raise UnsupportedError("the class expression sameAs is not supported")
    raise Error(f"{term_text(term)} is not a class expression; {_advice(term)}")


def _advice(term: Any) -> str:
    if kind(term) or not isinstance(term, Compound):
        return f"did you mean {as_kind('cid', term)}?"
    if term.name == "exactly":
        return "write it as atLeast and atMost"
    close = difflib.get_close_matches(term.name, _CONSTRUCTORS, n=1)
    if close:
        return f"did you mean {_CONSTRUCTORS[close[0]]}?"
    return f"the constructors are ',', ';', {', '.join(_CONSTRUCTORS)}"
