"""Intensional rules, made fit to be called with every argument open.

Their answers are gathered and added to the ontology as facts, round by round; `intensional.P`
has the goals that are put into them here.
"""

import hashlib
from collections.abc import Iterator
from typing import Any

from kb.cdf.facts import SIGNATURES
from kb.cdf.identifiers import KINDS
from kb.cdf.type0 import PREDICATES as TYPE0
from kb.terms import term_text
from slg.values import Compound, Var

# The intensional predicates, by name, with their arities.
PREDICATES = {name.replace("_ext", "_int"): len(args) for name, args in SIGNATURES.items()}
# The goals of `intensional.P` that expanded clauses call.
GOALS = {"cdf_satisfies": 2, "cdf_unprovable": 1, "cdf_identifier": 1}

_BRIDGES = ("last_known", "lastKnown")
_ATTRIBUTES = {"exists": "hasAttr", "all": "allAttr", "atLeast": "minAttr", "atMost": "maxAttr"}
_TESTS = frozenset(
    """< > =< >= =:= =\\= == \\== \\= @< @> @=< @>= \\+ not ground nonvar atom atomic number integer
    float compound atom_length atom_codes atom_chars sub_atom""".split()  # noqa: SIM905
)


def expand(clause: Any) -> list[Any]:
    """Return the clauses that stand for one read from a rule file; most stand for themselves."""
    match clause:
        case Compound("<=", (head, body)):
            subject = Var("Subject")
            goal = Compound("cdf_satisfies", (subject, body))
            return [Compound(":-", (fact, goal)) for fact in _conclusions(subject, head)]
        case Compound(":-", (Compound(name, args) as head, body)):
            if name in SIGNATURES and len(args) == len(SIGNATURES[name]):
                head = Compound(name.replace("_ext", "_int"), args)
            if PREDICATES.get(head.name) == len(args):
                return _open(head, body)
    return [clause]


def _conclusions(subject: Var, head: Any) -> Iterator[Compound]:
    match head:
        case Compound(",", (left, right)):
            yield from _conclusions(subject, left)
            yield from _conclusions(subject, right)
        case Compound("component", (_,)):
            pass
        case Compound("vid", (inner,)):
            yield from _conclusions(subject, inner)
        case Compound("cid", _):
            yield Compound("isa_int", (subject, head))
        case Compound(name, (*count, Compound("rid", _) as role, Compound(kind, _) as target)) if (
            name in _ATTRIBUTES and kind in KINDS and len(count) == name.startswith("at")
        ):
            yield Compound(f"{_ATTRIBUTES[name]}_int", (subject, role, target, *count))
        case _:
            yield Compound("necessCond_int", (subject, Compound("vid", (head,))))


def _open(head: Compound, body: Any) -> list[Any]:
    if any(isinstance(term, Compound) and term.name in _BRIDGES for term in _subterms(body)):
        return []
    needs_source = _needs_source(head.args[0], body)
    body = _with_settled_negation(body)
    if not needs_source:
        return [Compound(":-", (head, body))]
    # The body gets a predicate of its own, so that a cut in it spares the other identifiers.
    digest = hashlib.sha256(term_text(Compound(":-", (head, body))).encode()).hexdigest()[:12]
    name = f"{head.name}_{digest}"
    variables = [Var(f"A{position}") for position in range(len(head.args))]
    each = Compound(",", (Compound("cdf_identifier", variables[:1]), Compound(name, variables)))
    return [
        Compound(":-", (Compound(head.name, variables), each)),
        Compound(":-", (Compound(name, head.args), body)),
    ]


def _subterms(term: Any) -> Iterator[Any]:
    waiting = [term]
    while waiting:
        yield (term := waiting.pop())
        waiting += (
            term.args if isinstance(term, Compound) else term if isinstance(term, list) else ()
        )


def _goals(body: Any) -> Iterator[Any]:
    if isinstance(body, Compound) and body.name in (",", ";", "->") and len(body.args) == 2:
        for part in body.args:
            yield from _goals(part)
    else:
        yield body


def _needs_source(source: Any, body: Any) -> bool:
    """Whether the body tests the name of the source before any goal can bind it, or none does."""
    name = source.args[0] if isinstance(source, Compound) else source
    unbound = {term for term in _subterms(name) if isinstance(term, Var)}
    for goal in _goals(body):
        if goal == "!":
            return bool(unbound)
        if not isinstance(goal, Compound):
            continue
        tested = goal.args[1:] if goal.name == "is" else goal.args if goal.name in _TESTS else ()
        if any(term in unbound for term in _subterms(list(tested)) if isinstance(term, Var)):
            return True
        unbound -= {term for term in _subterms(goal) if isinstance(term, Var)}
    return bool(unbound)


def _with_settled_negation(body: Any) -> Any:
    match body:
        case Compound("," | ";", (_, _)):
            return Compound(body.name, map(_with_settled_negation, body.args))
        case Compound("\\+" | "not" | "tnot", (negated,)) if all(
            isinstance(goal, Compound) and TYPE0.get(goal.name) == len(goal.args)
            for goal in _goals(negated)
        ):
            return Compound("cdf_unprovable", (negated,))
    return body
