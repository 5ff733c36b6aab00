"""Intensional rules, made fit to be called with every argument open.

XSB calls an `_int` clause for the identifier that it is asking about. Here all the answers are
gathered beforehand, so each clause gets an *open copy*: a predicate of its own, in which an
argument that the clause needs ranges over the identifiers. The copy of a clause with a cut stops
at the cut, and has only the source as its argument; a cut that merely selects a mode, as after
`ground(X)`, is dropped instead. `intensional.P` has the goals that copies call.
"""

import hashlib
from collections.abc import Iterator
from functools import reduce
from itertools import takewhile
from typing import Any

from kb import model as m
from kb.cdf import identifiers
from kb.cdf.facts import SIGNATURES, entities
from kb.cdf.identifiers import KINDS
from kb.model.terms import term_text
from slg.errors import Error, SourceError
from slg.terms import operands, subterms, variables
from slg.values import Compound, Var

# The intensional predicates, by name, with their arities.
PREDICATES = {name.replace("_ext", "_int"): len(args) for name, args in SIGNATURES.items()}
# The goals of `intensional.P` that expanded clauses call.
GOALS = {"cdf_satisfies": 2, "cdf_identifier": 1, "cdf_placed": 1, "cdf_numbered": 2}

_BRIDGES = ("last_known", "lastKnown")
_ATTRIBUTES = {"exists": "hasAttr", "all": "allAttr", "atLeast": "minAttr", "atMost": "maxAttr"}
_TESTS = frozenset(
    """< > =< >= =:= =\\= == \\== \\= @< @> @=< @>= \\+ not dlnot ground nonvar atom atomic number
    integer float compound callable is_list""".split()  # noqa: SIM905
)
# The built-ins that need the arguments at some positions, unless they have all the others.
_CONVERSIONS: dict[str, tuple[int, ...]] = {
    **dict.fromkeys(("atom_chars", "atom_codes", "atom_number", "name"), (0,)),
    **dict.fromkeys(("number_codes", "number_chars", "succ"), (0,)),
    "atom_concat": (2,),
}
# Those that always need them.
_FUNCTIONS = {
    **dict.fromkeys(("atom_length", "sub_atom", "upcase_atom", "downcase_atom"), (0,)),
    **dict.fromkeys(("is", "arg"), (1,)),
}


def expand(clause: Any, file: str | None = None, line: int | None = None) -> list[Any]:
    """Return the clauses that stand for one read from a rule file; most stand for themselves.

    Raises:
        SourceError: It is a malformed `Head <= Body`.
    """
    match clause:
        case Compound("<=", (head, body)) if any(map(_is_identifier, subterms(clause))):
            try:
                _check(head, body)
            except Error as error:
                raise SourceError(str(error), file, line) from None
            subject = Var("The subject")
            goal = Compound("cdf_satisfies", (subject, body))
            return [each for fact in _conclusions(subject, head) for each in _with_copy(fact, goal)]
        case Compound(":-", (Compound(name, args), body)):
            own = name.replace("_ext", "_int") if name in SIGNATURES else name
            if PREDICATES.get(own) == len(args):
                return _with_copy(Compound(own, args), body)
        case Compound(name, args) if PREDICATES.get(name) == len(args) and _variables(clause):
            return _with_copy(clause, "true")
    return [clause]


def copied_predicate(name: str) -> str | None:
    """Return the intensional predicate of which this is an open copy, if it is one."""
    original, space, _ = name.partition(" ")
    return original if space and original in PREDICATES else None


def ranges_over_identifiers(goal: Any) -> bool:
    """Whether a goal of an open copy may try every identifier."""
    match goal:
        case Compound("cdf_satisfies", (_, body)):
            return not any(getattr(x, "name", "") == "cid" for x in operands(body, ","))
    return getattr(goal, "name", "") == "cdf_identifier"


def concluded(arguments: tuple[Any, ...]) -> list[m.Entity | m.Individual]:
    """Return the classes and roles that the head of a clause names in full."""
    whole = [x for x in arguments if _is_identifier(x) and x.name != "oid" and not _variables(x)]
    return entities(map(identifiers.normal, whole))


def _is_identifier(term: Any) -> bool:
    return isinstance(term, Compound) and term.name in KINDS and len(term.args) in (1, 2)


def _variables(term: Any) -> set[Var]:
    return set(variables([term]))


def _check(*sides: Any) -> None:
    for part in (part for side in sides for part in operands(side, ",")):
        is_owner = isinstance(part, Compound) and part.name == "component"
        if not is_owner and not _variables(part):
            identifiers.expression(identifiers.normal(part))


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


def _with_copy(head: Compound, body: Any) -> list[Any]:
    if any(isinstance(term, Compound) and term.name in _BRIDGES for term in subterms(body)):
        return []
    if body == "true" and not _variables(head):
        return [head]
    clause = Compound(":-", (head, body))
    goals, arguments = operands(body, ","), head.args
    modes = list(takewhile(_tests_mode, goals))
    if modes and goals[len(modes) : len(modes) + 1] == ["!"]:
        del goals[len(modes)]
    for position, goal in enumerate(goals):
        if "!" in operands(goal, ",", ";", "->", "*->"):
            goals, arguments = goals[:position], arguments[:1]
            break
    slots = [Var(f"Argument {position}") for position in range(len(arguments))]
    tested, bound = _tested(goals), _variables(goals) - {Var("_")}
    start = [Compound("=", pair) for pair in zip(slots, arguments, strict=True)]
    for slot, argument in zip(slots[:3], arguments, strict=False):
        name = _variables(argument.args[0] if _is_identifier(argument) else argument)
        if name & tested or (slot == slots[0] and name - bound):
            start.append(Compound("cdf_identifier", (slot,)))
    if any(_is_identifier(x) and _variables(list(x.args[1:])) - bound for x in arguments):
        goals.append(Compound("cdf_placed", (slots,)))
    joined = reduce(lambda rest, goal: Compound(",", (goal, rest)), reversed(start + goals))
    copy = Compound(":-", (Compound(f"{head.name} {_digest(clause)}", slots), joined))
    return [clause, _unremarkable(copy)]


def _unremarkable(term: Any) -> Any:
    """Start each variable with `_`: any warning about it belongs to the original clause."""
    if isinstance(term, Var):
        return term if term.name.startswith("_") else Var(f"_'{term.name}")
    if isinstance(term, Compound):
        return Compound(term.name, map(_unremarkable, term.args))
    return [*map(_unremarkable, term)] if isinstance(term, list) else term


def _tests_mode(goal: Any) -> bool:
    return isinstance(goal, Compound) and goal.name in ("ground", "nonvar", "var")


def _digest(clause: Compound) -> str:
    """A name for a clause, whatever its variables are called."""
    numbers: dict[Var, int] = {}

    def shape(term: Any) -> Any:
        if isinstance(term, Var):
            return [-1 if term.name == "_" else numbers.setdefault(term, len(numbers))]
        if isinstance(term, (Compound, list)):
            return [term.name, len(term.args)] if isinstance(term, Compound) else ["", len(term)]
        return term

    return hashlib.sha256(term_text([*map(shape, subterms(clause))]).encode()).hexdigest()[:12]


def _tested(goals: list[Any]) -> set[Var]:
    """The variables that some goal needs before any can bind them."""
    tested: set[Var] = set()
    bound: set[Var] = set()
    for goal in (part for each in goals for part in operands(each, ",", ";", "->", "*->")):
        if not isinstance(goal, Compound):
            continue
        if goal.name in _TESTS:
            tested |= _variables(goal) - bound
            continue
        places = _FUNCTIONS.get(goal.name) or _CONVERSIONS.get(goal.name, ())
        inputs = _variables([x for i, x in enumerate(goal.args) if i in places])
        others = _variables([x for i, x in enumerate(goal.args) if i not in places])
        if goal.name in _FUNCTIONS or others - bound:
            tested |= inputs - bound
        bound |= inputs | others
    return tested - {Var("_")}
