"""Warnings about rules, and the error for an unknown predicate in a goal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterable, Iterator
from typing import Any

from kb import model as m
from kb import readers
from kb.model.terms import term_text
from mknf.language import builtins
from mknf.language.bodies import Goal
from mknf.language.clauses import CONSTRAINT, Clause, Predicate, split_atom
from mknf.language.defeasible import OPPOSES, OVERRIDES, part_of
from mknf.language.program import Program, Review
from mknf.language.slips import is_slip
from slg.errors import Error, SourceError
from slg.messages import did_you_mean, near_misses, singletons_cause
from slg.terms import is_anonymous, operands, replaced, variables
from slg.values import Compound, Var

_KINDS: dict[int, tuple[type[m.Entity], ...]] = {1: (m.Class,), 2: (m.Role, m.DataRole)}
_LANGUAGE = [("known", 1), ("dlnot", 1), *(x for x in builtins.META if x[0].isalpha())]
_MOST_HINTS = 20
_VOCABULARY = {
    "rdf:type": "; write Class(individual), with the class in quotes if it has a capital",
    "rdfs:subClassOf": "; state it in the ontology, or by isa_ext/2",
    "owl:sameAs": "; state it in the ontology",
    "owl:differentFrom": "; state it in the ontology",
}


def warnings(program: Program, hinted: Container[Predicate] | None = None) -> list[SourceError]:
    """Return what is doubtful in the rules. A predicate is warned of once.

    With `hinted` the warnings are about to be issued, so those of a program that this one extends
    are left out. Its unknown predicates get no suggestion, which is costly in a large ontology.
    """
    review = program.review
    if hinted is None:
        own = (*program.relations, *program.stated, *program.foreign)
        review = Review(tuple(program.stated_usages), tuple(dict.fromkeys(own)))
    found: list[SourceError] = []
    unknown, bare = set(review.unknown), set(review.bare)
    for clause in review.clauses:
        causes: dict[str | Predicate, str] = dict(_unsafe(program, clause))
        if cause := _self_defeat(program, clause):
            causes[clause.predicate] = cause
        if once := [name for name in _singletons(clause) if name not in causes]:
            causes[once[0]] = singletons_cause(once)
        for name in list(causes) if clause.body == "true" else ():
            causes[name] += f", or write '{name}' for a name" * (name != "_")
        for predicate, _, known, *_ in program.stated_usages[clause].atoms:
            if is_unknown(program, predicate) and predicate not in unknown:
                unknown.add(predicate)
                is_hinted = len(unknown) > _MOST_HINTS or predicate in (hinted or ())
                hint = "" if is_hinted else _hint(program, predicate)
                causes[predicate] = f"{predicate} is not defined, so it is false{hint}"
            elif not known and program.in_ontology(predicate) and predicate not in bare:
                bare.add(predicate)
                causes[predicate] = (
                    f"{predicate} is in the ontology, but here it sees only the rules; "
                    "to see the ontology too, write known(...) around it, "
                    "or :- implicit_known. above it"
                )
        for culprit, cause in causes.items():
            word = culprit.name if isinstance(culprit, Predicate) else culprit
            found.append(SourceError(cause, *clause.place, at=word))
    for predicate in review.predicates:
        if cause := _without_effect(program, predicate):
            clauses = program.stated.get(predicate)
            found.append(SourceError(cause, *(clauses[0].place if clauses else ())))
    if hinted is not None:
        program.review = Review((), (), frozenset(unknown), frozenset(bare))
    return found


def _self_defeat(program: Program, clause: Clause) -> str:
    """Say so if a rule holds unless its own predicate has "any" value, its own among them."""
    predicate, head = clause.predicate, clause.arguments
    if clause.label is not None or not program.stated_usages[clause].negates:
        return ""
    for part in operands(clause.body, ","):
        is_negation = isinstance(part, Compound) and part.name in builtins.NOT
        atom = split_atom(part.args[0]) if is_negation and len(part.args) == 1 else None
        if atom is None or atom[0] != predicate:
            continue
        free = [i for i, x in enumerate(atom[1]) if isinstance(x, Var) and is_anonymous(x)]
        if free and all(i in free or x == head[i] for i, x in enumerate(atom[1])):
            rest = [x for x in operands(clause.body, ",") if x is not part]
            return (
                "this rule defeats itself: it negates its own conclusion, which is then undefined; "
                f"for a default write\n{_as_default(clause, rest, free)}"
            )
    return ""


def _as_default(clause: Clause, body: list[Any], free: list[int]) -> str:
    def text(goal: Any) -> str:
        shown = replaced(goal, lambda x: Var("_") if is_anonymous(x) else x)
        match shown:
            case Compound(name, (left, right)) if not name[0].isalpha() and name != ":":
                return f"{text(left)} {name} {text(right)}"
        return term_text(shown)

    def atom(letter: str) -> str:
        ends = (Var(f"{letter if i in free else 'X'}{i + 1}") for i in range(len(clause.arguments)))
        return text(clause.predicate.applied(list(ends)))

    head = text(clause.predicate.applied(clause.arguments))
    differ = " ; ".join(f"A{i + 1} \\== B{i + 1}" for i in free)
    lines = (
        ":- use_module(library(defeasible)).",
        f"default :: {head}{' :- ' * bool(body)}{', '.join(map(text, body))}.",
        f"opposes({atom('A')}, {atom('B')}) :- {differ}.",
    )
    return "\n".join(f"        {line}" for line in lines)


def _without_effect(program: Program, predicate: Predicate) -> str:
    """Say why the statements for a predicate cannot do what they are plainly meant to, if so."""
    name, arity, _ = predicate
    prefix, colon, _ = name.partition(":")
    if program.entity(predicate) is not None or part_of(predicate):
        return ""
    if name == "call":
        advice = "name the class or role in the head, as in pump(X) :- typed(X, pump)"
        return f"{predicate} is a predicate like any other, and no class or role; {advice}"
    if predicate[:2] in program.mentioned:
        return ""
    if colon and prefix in program.names.prefixes:
        advice = _VOCABULARY.get(name) or _hint(program, predicate)
        return f"{predicate} is no class or role, so it tells the ontology nothing{advice}"
    spellings = dict.fromkeys((name, name[:1].swapcase() + name[1:]))
    namesakes = (Predicate(x, count) for x in spellings for count in _KINDS)
    meant = [x for x in namesakes if x.name == name or x.arity == arity]
    others = [x for x in meant if program.names.candidates(x.name, _KINDS[x.arity])]
    if others and predicate not in program.stated:
        return (
            f"{predicate} is no class or role, and no rule uses it{did_you_mean(map(str, others))}"
        )
    return ""


def stray_facts(program: Program, told: Iterable[Predicate]) -> Iterator[SourceError]:
    """Warn of each new predicate of facts that nothing mentions, if it may be a slip of the pen."""
    for predicate in told:
        if program.has_defaults and predicate in (OPPOSES, OVERRIDES):
            continue
        is_used = predicate[:2] in program.mentioned or predicate in program.stated
        if (
            not is_used
            and program.entity(predicate) is None
            and not _without_effect(program, predicate)
        ):
            near = (Predicate(*x) for x in program.slips.near(predicate.name))
            own = [x for x in near if program.defines(x) or x[:2] in program.mentioned]
            others = [
                x for x in _similar(program, predicate, own) if is_slip(predicate.name, x.name)
            ]
            if others:
                yield SourceError(f"nothing mentions {predicate}{did_you_mean(map(str, others))}")


def _singletons(clause: Clause) -> list[str]:
    """NoHR has no anonymous variable, and the variables that we make up have a space."""
    if readers.format_of(clause.file) is readers.NOHR:
        return []
    counts: Counter[str] = Counter()
    replaced(clause.source, lambda variable: counts.update([variable.name]))
    once = {name for name, count in counts.items() if count == 1}
    names = (variable.name for variable in variables([clause.source]))
    return [name for name in names if name in once and name[0] != "_" and " " not in name]


def is_unknown(program: Program, predicate: Predicate) -> bool:
    """Whether neither the rules nor the ontology define it."""
    positive = predicate._replace(negative=False)
    return not program.defines(positive) and program.entity(predicate) is None


def is_unmentioned(program: Program, predicate: Predicate) -> bool:
    """Whether it is unknown, and no rule calls it either."""
    return predicate[:2] not in program.mentioned and is_unknown(program, predicate)


def check_goal(program: Program, goal: Any) -> None:
    """Raise an Error if a goal has a predicate that nothing mentions."""
    usage = program.usage(goal, known=True)
    for atom in usage.atoms:
        if is_unmentioned(program, atom.predicate) and atom.predicate not in usage.updated:
            raise Error(unknown_message(program, atom.predicate))


def unknown_message(program: Program, predicate: Predicate) -> str:
    """Return the error for a goal with this predicate."""
    return f"unknown predicate {predicate._replace(negative=False)}{_hint(program, predicate)}"


def _hint(program: Program, predicate: Predicate) -> str:
    own = (*program.relations, *program.stated, *program.foreign)
    called = program.undefined() if program.defines(predicate) else []
    return did_you_mean(map(str, _similar(program, predicate, [*own, *called])))


def _similar(program: Program, predicate: Predicate, own: list[Predicate]) -> list[Predicate]:
    """Return what may be meant, among some predicates, the ontology's and the language's."""
    name, arity, _ = predicate
    known = [p[:2] for p in own if not p.negative and not part_of(p) and p != CONSTRAINT]
    for count, kinds in _KINDS.items():
        similar = program.names.suggestions(name, kinds) if count == arity else []
        known += ((other, count) for other in similar)
        known += [(name, count)] if program.names.candidates(name, kinds) else []
    known += (x for x in _LANGUAGE if x[1] == arity)
    return [Predicate(*other) for other in near_misses(name, arity, known)]


def _unsafe(program: Program, clause: Clause) -> Iterator[tuple[str, str]]:
    is_given = program.has_defaults and clause.predicate in (OPPOSES, OVERRIDES)
    if is_given or not program.consults(clause):
        return
    unsafe: dict[Var, None] = {}
    for items in program.alternatives(clause):
        bound: set[Var] = set()
        needed = list(variables(clause.arguments))
        for item in items:
            if isinstance(item, Goal):
                bound.update(builtins.may_bind(item.term))
            elif item.negated:
                needed += variables(item.arguments)
            else:
                bound.update(variables(item.arguments))
        unsafe.update((variable, None) for variable in needed if variable not in bound)
    for variable in unsafe:
        name = "_" if " " in variable.name else variable.name
        yield (
            name,
            (
                f"the variable {name} is unsafe: no positive atom of the body binds it, "
                "so where a call leaves it unbound it ranges over all named individuals"
            ),
        )
