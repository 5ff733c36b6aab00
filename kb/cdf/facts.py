"""The meaning of CDF's `_ext` facts."""

import difflib
from collections.abc import Iterable
from typing import Any

from kb import model as m
from kb.cdf import identifiers
from kb.cdf.identifiers import as_kind, expression, individual, kind, role
from kb.model.document import Document
from kb.model.terms import term_text
from slg.errors import Error, SourceError, UnsupportedError
from slg.values import Compound

_THINGS, _ROLES = ("cid", "oid"), ("rid",)
_ATTRIBUTE = (_THINGS, _ROLES, _THINGS)

# The kinds of identifier that each argument may have, the likeliest first. None is no identifier.
SIGNATURES: dict[str, tuple[tuple[str, ...] | None, ...]] = {
    "isa_ext": (("cid", *identifiers.KINDS), ("cid", *identifiers.KINDS)),
    "hasAttr_ext": _ATTRIBUTE,
    "allAttr_ext": _ATTRIBUTE,
    "coversAttr_ext": _ATTRIBUTE,
    "minAttr_ext": (*_ATTRIBUTE, None),
    "maxAttr_ext": (*_ATTRIBUTE, None),
    "classHasAttr_ext": (
        ("cid", "rid", "crid"),
        ("crid", "crrid", "crcrid", "crrrid"),
        ("cid", "oid", "rid"),
    ),
    "necessCond_ext": (_THINGS, None),
}
# The directives that say nothing about the facts.
DECLARATIONS = ("import", "export", "dynamic", "index", "discontiguous", "multifile")
_SKIPPED = " The prover skips the fact"
_BY_LOWER_CASE = {name.lower(): name for name in SIGNATURES}


def read_facts(facts: Iterable[tuple[Any, int | None]], file: str | None) -> Document:
    """Return what some facts state, each given with its line. Nothing doubtful is let through.

    Raises:
        SourceError: A fact is malformed, misspelt or has a wrong kind of identifier.
    """
    document = Document()
    for term, line in facts:
        read_fact(term, document, file, line)
        if document.warnings:
            warning = document.warnings[0]
            raise SourceError(warning.cause.removesuffix(_SKIPPED), file, line)
    return document


def read_fact(term: Any, document: Document, file: str | None, line: int | None) -> None:
    """Add to `document` what a fact states, or a warning about it.

    Raises:
        SourceError: The fact has a variable or a malformed class expression.
    """
    if isinstance(term, Compound) and term.name == "necesscond_ext":
        term = Compound("necessCond_ext", term.args)
    if _is_declaration(term):
        return
    if complaint := _misspelling(term):
        document.warnings.append(SourceError(complaint, file, line))
        return
    try:
        fact = _completed(term)
        complaint = _wrong_kind(fact)
        axiom = None if complaint else _axiom(fact, {"file": file, "line": line, "fact": fact})
        if axiom is not None and fact.name == "necessCond_ext" and m.is_too_deep(axiom):
            raise Error(m.TOO_DEEP)
    except UnsupportedError as error:
        axiom = m.Unsupported(term_text(fact), str(error), file=file, line=line, fact=fact)
    except Error as error:
        raise SourceError(str(error), file, line) from None
    except RecursionError:
        raise SourceError(m.TOO_DEEP, file, line) from None
    if axiom is None:
        document.cdf_facts.append(fact)
        document.declared.update(entities(fact.args))
    else:
        document.axioms.append(axiom)
    if complaint:
        document.warnings.append(SourceError(complaint + _SKIPPED, file, line))
    elif fact.name == "isa_ext" and kind(fact.args[0]) == "cid" and kind(fact.args[1]) == "oid":
        cause = "a class is put under an individual, so it has at most that one member"
        advice = f"did you mean {as_kind('cid', fact.args[1])}, or the arguments swapped?"
        document.warnings.append(SourceError(f"{cause}; {advice}", file, line))


def _is_declaration(term: Any) -> bool:
    """Whether it is a directive that would have no effect here anyway."""
    match term:
        case Compound(":-", (Compound(name, _),)):
            return name in DECLARATIONS
    return False


def _misspelling(term: Any) -> str | None:
    if not isinstance(term, Compound):
        return f"{term_text(term)} is not a CDF fact, and is skipped"
    name, arity = term.name, len(term.args)
    if name in SIGNATURES and arity == len(SIGNATURES[name]):
        return None
    if name in (":-", "?-", "<="):
        what = "directive" if arity == 1 else "rule"
        return f"a {what} is skipped among extensional facts; it belongs in cdf_intensional.P"
    fitting = [low for low, known in _BY_LOWER_CASE.items() if len(SIGNATURES[known]) == arity]
    stem = name.lower().removesuffix("_ext")
    close = difflib.get_close_matches(stem, [low[:-4] for low in _BY_LOWER_CASE], 3, 0.6)
    best = [f"{low}_ext" for low in close]
    best.sort(key=lambda low: (low != name.lower(), low not in fitting))
    complaint = f"{term_text(name)}/{arity} is not a CDF predicate, and is skipped"
    if not best:
        return complaint
    likely = _BY_LOWER_CASE[best[0]]
    return f"{complaint}; did you mean {likely}/{len(SIGNATURES[likely])}?"


def _completed(term: Compound) -> Compound:
    """Return a fact with the namespaces, and the `vid/1`, that it may lack."""
    fact: Compound = identifiers.normal(term)
    if fact.name != "necessCond_ext":
        return fact
    match fact.args[1]:
        case Compound("vid", (condition,) | (condition, str())) | condition:
            return Compound(fact.name, (fact.args[0], Compound("vid", (condition,))))


def _wrong_kind(fact: Compound) -> str | None:
    args = fact.args
    for position, allowed in enumerate(SIGNATURES[fact.name]):
        term = args[position]
        if allowed is None or kind(term) in allowed:
            continue
        if allowed is _ROLES and isinstance(term, Compound) and term.name == "inv":
            continue
        return _kind_complaint(fact, position, allowed[0])
    if fact.name == "isa_ext":
        sub, sup = kind(args[0]), kind(args[1])
        if sub != sup and not (sub in _THINGS and sup in _THINGS):
            return _kind_complaint(fact, 1, "cid" if sub == "oid" else str(sub))
    elif len(args) == 4 and not (isinstance(args[3], int) and args[3] >= 0):
        return f"the count of {fact.name} is {term_text(args[3])}; it must be a whole number."
    return None


def _kind_complaint(fact: Compound, position: int, wanted: str) -> str:
    term = fact.args[position]
    return (
        f"argument {position + 1} of {fact.name} cannot be {term_text(term)}; "
        f"did you mean {as_kind(wanted, term)}?"
    )


def is_plain_assertion(fact: Compound) -> bool:
    """Whether a row of `kb.model.store` can stand for a fact with nothing lost, as in `load.P`."""
    kinds = {"isa_ext": ("oid", "cid"), "hasAttr_ext": ("oid", "rid", "oid")}.get(fact.name)
    return kinds == tuple(map(kind, fact.args)) and all(
        isinstance(space, str)
        and (isinstance(name, (str, int, float)) if term.name == "oid" else isinstance(name, str))
        and (term.name == "oid" or space not in ("cdf", m.PRIMITIVE_NAMESPACE))
        for term in fact.args
        for name, space in [term.args]
    )


def entities(terms: Iterable[Any]) -> list[m.Entity | m.Individual]:
    """Return the classes, roles and individuals that are among some terms."""
    named = [term for term in terms if kind(term) and isinstance(term.args[1], str)]
    found: list[m.Node] = [expression(term) for term in named if term.name in _THINGS]
    found += [role(term) for term in named if term.name == "rid"]
    return [item for item in m.signature(found) if item.namespace != m.OWL]


def _axiom(fact: Compound, place: dict[str, Any]) -> m.Axiom | None:
    source, *rest = fact.args
    subject = individual(source)
    condition: m.Expression
    match fact.name, rest:
        case "isa_ext", [sup] if kind(sup) == "rid":
            if sup == identifiers.TOP_ROLE:
                return None
            return m.SubRoleOf(role(source), role(sup), **place)
        case "isa_ext", [sup] if kind(sup) in _THINGS:
            condition = expression(sup)
        case "necessCond_ext", [wrapped]:
            condition = expression(wrapped)
        case "hasAttr_ext", [relation, target]:
            if subject is not None and (other := individual(target)) is not None:
                return m.RoleAssertion(role(relation), subject, other, **place)
            condition = m.Some(role(relation), expression(target))
        case "allAttr_ext", [relation, target]:
            condition = m.All(role(relation), expression(target))
        case "minAttr_ext", [relation, target, count]:
            condition = m.AtLeast(count, role(relation), expression(target))
        case "maxAttr_ext", [relation, target, count]:
            condition = m.AtMost(count, role(relation), expression(target))
        case _:
            return None
    if subject is not None:
        return m.ClassAssertion(condition, subject, **place)
    return m.SubClassOf(expression(source), condition, **place)
