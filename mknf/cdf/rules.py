"""The intensional rules of a program, each with what it reads."""

from __future__ import annotations

import enum
from collections.abc import Iterator
from typing import Any

import attrs

from kb.cdf import intensional, type0
from kb.cdf.intensional import PREDICATES
from kb.graphs import reachable
from mknf.language.clauses import Clause, Predicate
from mknf.runtime.core import Core
from slg.terms import conjunction, operands, subterms, term
from slg.values import Compound, Var

_TYPE0 = {*type0.PREDICATES, *intensional.GOALS, "localClassExpression"}
_PROOFS = {"allModelsEntails", "aME", "consistentWith", "checkIdConsistency", "k"}
# What can lose an answer when facts are added.
_NEGATING = frozenset(
    """\\+ not neg dlnot tnot -> *-> once ignore findall bagof setof forall aggregate_all aggregate
    limit""".split()  # noqa: SIM905
)


class Reads(enum.IntEnum):
    """How much a rule reads besides the facts that it calls."""

    NO_MORE = 0
    TYPE0 = 1
    EVERYTHING = 2


@attrs.frozen(cache_hash=True)
class Rule:
    """One clause; or the ground facts of a predicate; or a whole predicate, if it has a cut.

    Attributes:
        predicate: The `_int` predicate, or the `_ext` one that rows were added to.
        copies: The open copies of its clauses (`kb.cdf.intensional`).
        relations: The predicates whose stored facts it reads.
        monotone: Whether more facts can only give it more answers.
        ranges: Whether it may range over all identifiers, and so over those of the goal.
    """

    predicate: Predicate
    copies: tuple[Predicate, ...]
    has_cut: bool
    place: tuple[str, int | None]
    relations: frozenset[Predicate]
    reads: Reads
    monotone: bool
    ranges: bool

    def rows(self, core: Core) -> list[list[Any]]:
        """Return each answer as the name of its truth value, and its `cdf_numbered` number."""
        ends, number = _variables(self.predicate), Var("Number")
        fact = Compound(self.predicate.name.replace("_int", "_ext"), ends)
        numbered = term("cdf_numbered", fact, number)
        if not self.copies:
            goal = term(
                ",",
                core.state.facts.declared_row(self.predicate, ends),
                term(":", "kb_intensional", numbered),
            )
            return [["true", answer[number.name]] for answer in core.engine.query(goal)]
        if not self.has_cut:
            return core.ask(term(",", self.copies[0].applied(ends), numbered))
        source = Var("Source")
        openers = [copy.applied([source, *_variables(copy)[1:]]) for copy in self.copies]
        sources = [row[1] for opener in openers for row in core.ask(opener)]
        if self.predicate in core.state.program.relations:
            facts = core.engine.query(
                core.state.facts.declared_row(self.predicate, [source, *ends[1:]])
            )
            sources += (answer[source.name] for answer in facts)
        each = term("member", ends[0], list(dict.fromkeys(sources)))
        whole = [each, self.predicate.applied(ends), term("cdf_placed", ends), numbered]
        return core.ask(conjunction(whole))


def rules_of(core: Core) -> Iterator[Rule]:
    """Yield the intensional rules. Rows that were added to an `_ext` predicate count as one."""
    program = core.state.program
    copies: dict[str, list[Predicate]] = {}
    for predicate in program.clauses:
        if original := intensional.copied_predicate(predicate.name):
            copies.setdefault(original, []).append(predicate)
    for name, arity in PREDICATES.items():
        own, extensional = Predicate(name, arity), Predicate(name.replace("_int", "_ext"), arity)
        mine = copies.get(name, [])
        if has_cut := any(copy.arity == 1 for copy in mine):
            yield _rule(core, own, mine, True)
        for copy in mine:
            if not has_cut or _is_inclusion(program.clauses[copy][0]):
                yield _rule(core, own, [copy], False)
        for facts in [extensional] if has_cut else [own, extensional]:
            if facts in program.relations:
                place = type0.INTENSIONAL, None
                yield Rule(facts, (), False, place, frozenset([facts]), Reads.NO_MORE, True, False)


def _is_inclusion(copy: Clause) -> bool:
    """Whether it stands for `Head <= Body`, which no cut elsewhere affects."""
    return any(getattr(goal, "name", "") == "cdf_satisfies" for goal in operands(copy.body, ","))


def _rule(core: Core, own: Predicate, copies: list[Predicate], has_cut: bool) -> Rule:
    program = core.state.program

    def callees(predicate: Predicate) -> Iterator[Predicate]:
        for clause in program.clauses.get(predicate, ()):
            yield from (atom.predicate for atom in program.usages[clause].atoms)

    roots = [*copies, own] if has_cut else copies
    called = set(reachable(roots, callees))
    clauses: list[Clause] = [x for each in called for x in program.clauses.get(each, ())]
    names = {x.name for clause in clauses for x in subterms(clause.body) if isinstance(x, Compound)}
    usages = [(clause, program.usages[clause]) for clause in clauses]
    if (
        not core.state.axioms.unique_names
        or not names.isdisjoint(_PROOFS)
        or any(program.entity(predicate) is not None for predicate in called)
        or any(x.opaque_calls or (x.consults and c.predicate not in roots) for c, x in usages)
    ):
        reads = Reads.EVERYTHING
    else:
        reads = Reads.TYPE0 if has_cut or not names.isdisjoint(_TYPE0) else Reads.NO_MORE
    negates = not names.isdisjoint(_NEGATING) or any(usage.cuts for _, usage in usages)
    monotone = reads < Reads.EVERYTHING and not negates
    relations = frozenset(called.intersection(program.relations))
    place = program.clauses[copies[0]][0].place
    goals = (goal for copy in copies for goal in operands(program.clauses[copy][0].body, ","))
    ranges = any(map(intensional.ranges_over_identifiers, goals))
    return Rule(own, tuple(copies), has_cut, place, relations, reads, monotone, ranges)


def _variables(predicate: Predicate) -> list[Any]:
    """Anonymous variables, whose values stay in the engine."""
    return [Var(f"_ A{position}") for position in range(predicate.arity)]
