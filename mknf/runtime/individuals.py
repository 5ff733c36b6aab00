"""Where the constants of a knowledge base are stored: the rows of `mknf_facts:holder/4`."""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from kb import model as m
from kb.model import identity
from mknf.language.clauses import Predicate
from mknf.language.columns import DATA, RULES, Column, Columns, column_name
from mknf.language.facts import Facts
from mknf.language.program import Program
from mknf.sources.attached import Sources
from slg.terms import call, term, variables
from slg.values import Compound, Var

_X, _ANY = Var("X"), Var("_")
_WIDEST_SPELT_OUT = 16  # A goal with all the arguments, for each of them, is quadratic.
_BOILERPLATE = ("definedClass", "definedRole")


def holders(
    program: Program,
    columns: Columns,
    sources: Sources,
    facts: Facts,
    in_axioms: Iterable[m.Constant],
    values_in_axioms: Iterable[m.Constant],
) -> Iterator[Compound]:
    """Yield a row for each place that holds constants, with their kind."""

    def kind_of(column: Column) -> str:
        if columns.is_data(column):
            return "value"
        if program.entity(column[0]) is not None or column in columns.of_individuals:
            return "individual"
        return "source_of_value" if column in columns.of_values else "plain"

    def stated(subject: Var, target: Var, space: Any) -> Compound:
        origin = term("in", _ANY, _ANY, space)
        return call("kb_store", "role_assertion", _ANY, subject, target, origin, _ANY)

    yield _holder("individual", "", call("kb_store", "class_assertion", _ANY, _X, _ANY, _ANY))
    yield _holder("individual", "", stated(_X, _ANY, _ANY))
    is_individual = term("\\==", Var("S"), "$data")
    yield _holder("individual", "", term(",", stated(_ANY, _X, Var("S")), is_individual))
    if program.names.has_values:
        yield _holder("value", DATA, stated(_ANY, _X, "$data"))
        for name in "edge", "no_edge":
            edge = term(name, term("data", _ANY), _ANY, _ANY)
            yield _holder("value", DATA, call("mknf_oracle", "stated_edge", edge, _ANY, _X))
    stores: list[tuple[Predicate, Predicate, Callable[[list[Var]], Compound]]]
    stores = [(p, p, functools.partial(facts.row, p)) for p in program.relations]
    stores += ((sql.predicate, sql.own, sql.row) for sql in sources.sql)
    for predicate, own, row in stores:
        for i in range(2 if predicate.name in _BOILERPLATE else 0, predicate.arity):
            if predicate.arity <= _WIDEST_SPELT_OUT:
                goal = row([_X if i == j else _ANY for j in range(predicate.arity)])
            else:
                goal = call("mknf_facts", "column", row([_ANY]), predicate.arity, i + 1, _X)
            yield _holder(kind_of((predicate, i)), column_name((own, i)), goal)
    listed = defaultdict(list, individual=list(in_axioms), value=list(values_in_axioms))
    for column, constant, is_head in _in_rules(program):
        kind, is_atomic = kind_of(column), isinstance(constant, (str, int, float))
        if kind == "individual" and not is_head:
            kind = "plain"  # To ask whether 30 is in a class does not make it an individual.
        if kind == "individual" or (is_atomic and not program.is_helper(column[0])):
            listed[kind].append(constant)
        elif len(identity.spellings(constant)) > 1:
            listed["value"].append(constant)
    for kind, constants in listed.items():
        # Numbers are apart, so that the test of one need not pass all the names.
        for is_atom in True, False:
            own_constants = {repr(x): x for x in constants if isinstance(x, str) is is_atom}
            if own_constants:
                member = term("member", _X, [own_constants[x] for x in sorted(own_constants)])
                test = term(";", term("var", _X), term("atom", _X)) if is_atom else "true"
                yield _holder(kind, RULES, term(",", test, member))


def _holder(kind: str, name: str, goal: Any) -> Compound:
    return call("mknf_facts", "holder", kind, name, goal, _X)


def _in_rules(program: Program) -> Iterator[tuple[Column, Any, bool]]:
    """Yield each constant in the atoms of rules, with its column and whether it is in a head."""
    for clause in program.all_clauses():
        atoms = [(x.predicate, x.arguments, False) for x in program.usages[clause].atoms]
        for predicate, written, is_head in [(clause.predicate, clause.arguments, True), *atoms]:
            if predicate.name not in _BOILERPLATE:
                for position, each in enumerate(program.canonical(predicate, written)):
                    if not isinstance(each, list) and not variables([each]):
                        yield (predicate, position), each, is_head
