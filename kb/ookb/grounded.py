"""Evaluation by clingo, for the choice of substitutions and for extra rules."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kb.ookb.domain import ROOT, Domain, Row
from kb.ookb.extra_rules import ExtraProgram
from kb.ookb.results import Check, Violation
from kb.ookb.terms import show, variables
from kb.ookb.violations import describe, in_order
from kb.solver import Solver
from slg.imports import require
from slg.values import Compound

if TYPE_CHECKING:
    from clingo import Symbol

_PURPOSE = "choosing among equal terms"
_ENFORCE = ":- _violation(_,_,_)."
_DIAGNOSE = """
#minimize { 1,V,X,Y : _violation(V,X,Y) }.
#show _violation/3.
#show _counted(X,S,D,L) : _counted(X,S,D,L), _violation(constraint(_,X,S,D,_),_,_).
#show _origin(constraint(K,X,S,D,N),O) :
    _constraint(X,K,S,D,N,O), _violation(constraint(K,X,S,D,N),_,_).
"""
_LARGE = 20_000  # Ground atoms.


class Grounded:
    """Grounds the whole model, up to a depth, for each question."""

    def __init__(self, domain: Domain, extra: ExtraProgram) -> None:
        self._domain = domain
        self._extra = extra
        self._atoms = 0

    def exhausted(self) -> bool:
        """Return whether the last question was too big to ask again one level deeper."""
        return self._atoms > _LARGE

    def answers(
        self, goal: Sequence[Compound], bound: int | None, timeout: float | None
    ) -> tuple[set[Row] | None, bool]:
        """Return the rows of bindings true in every answer set, and whether they are exact.

        There are no rows, but None, if there is no answer set.
        """
        row = "".join(f"{variable}," for variable in variables(*goal))
        question = f"_answer(({row})) :- {', '.join(map(show, goal))}. #show _answer/1."
        solver, terms = self._ground(question + _ENFORCE, bound, timeout, "--enum-mode=cautious")
        if (consequences := solver.last()) is None:
            return None, not terms.cut
        rows = {tuple(map(_term, atom.arguments[0].arguments)) for atom in consequences}
        return rows, not terms.cut

    def check(self, bound: int | None, timeout: float | None) -> Check:
        """Look for an answer set, and failing that for the least violations."""
        solver, terms = self._ground(_ENFORCE, bound, timeout)
        if solver.first() is not None:
            return Check((), bound if terms.cut else None)
        atoms = self._ground(_DIAGNOSE, bound, timeout, "--opt-strategy=usc")[0].last()
        if atoms is None:
            violations = (Violation("the existence of an answer set for the extra rules"),)
            return Check(violations, bound if terms.cut else None)
        # Without these, nothing below the bound can change what holds above it.
        tables = self._domain.tables
        far_reaching = tables["condition"] or tables["compose_fact"] or self._domain.extra_rules
        return Check(
            in_order(self._violations(atoms)), bound if terms.cut and far_reaching else None
        )

    def _ground(
        self, task: str, bound: int | None, timeout: float | None, *options: str
    ) -> tuple[Solver, _Terms]:
        solver, terms = Solver(_PURPOSE, *options, timeout=timeout), _Terms(bound)
        solver.ground(f"{self._program}\n{'' if bound is None else '_bounded.'}\n{task}", terms)
        self._atoms = len(solver.control.symbolic_atoms)
        return solver, terms

    @cached_property
    def _program(self) -> str:
        lines = [Path(__file__).with_name("axioms.lp").read_text(encoding="utf-8")]
        for table, rows in self._domain.tables.items():
            for row in rows:
                if table == "condition":
                    body = ", ".join(map(show, row[2:]))
                    lines.append(f"instance_of({row[1]},{row[0]}) :- {body}.")
                elif table.startswith("constraint"):
                    origin = json.dumps(row[-1]).replace("\\", "\\\\").replace('"', '\\"')
                    lines.append(f'_{table}({",".join(map(show, row[:-1]))},"{origin}").')
                else:
                    lines.append(f"_{table}({','.join(map(show, row))}).")
        if ROOT not in self._domain.populated():
            lines.append(f"_root({ROOT}).")
        return "\n".join([*lines, self._extra.text])

    def _violations(self, atoms: Sequence[Symbol]) -> Iterator[Violation]:
        counted: defaultdict[Row, list[Any]] = defaultdict(list)
        origins: defaultdict[Compound, list[str]] = defaultdict(list)
        for atom in atoms:
            if atom.name == "_counted":
                *key, value = map(_term, atom.arguments)
                counted[tuple(key)].append(value)
            elif atom.name == "_origin":
                origins[_term(atom.arguments[0])].append(json.loads(atom.arguments[1].string))
        for atom in atoms:
            if atom.name != "_violation":
                continue
            constraint, *terms = map(_term, atom.arguments)
            if constraint.name == "rule":
                rule = self._domain.extra_rules[constraint.args[0]]
                pairs = (pair.arguments for pair in atom.arguments[1].arguments)
                bindings = tuple(f"{name.string} = {value}" for name, value in pairs)
                yield Violation(" ".join(rule.text.split()), bindings, f"{rule.file}:{rule.line}")
            elif constraint.name == "constraint":
                for origin in origins[constraint] or [""]:
                    yield describe(self._domain, constraint, counted[constraint.args[1:4]], origin)
            else:
                yield describe(self._domain, constraint, [t for t in terms if t != "()"], "")


class _Terms:
    """The functions that the program calls with `@`. `cut` tells whether the bound was met."""

    def __init__(self, bound: int | None) -> None:
        self._clingo = require("clingo", "asp", _PURPOSE)
        self._bound = bound
        self._depths: dict[Symbol, int] = {}
        self.cut = False

    def at(self, place: Symbol, owner: Symbol) -> list[Symbol]:
        term = self._build(place, owner)
        return [term] if self._allows(term) else []

    def withheld(self, place: Symbol, owner: Symbol) -> Symbol:
        return self._truth(not self.at(place, owner))

    def within(self, term: Symbol) -> Symbol:
        return self._truth(self._allows(term))

    def _truth(self, value: bool) -> Symbol:
        number: Symbol = self._clingo.Number(int(value))
        return number

    def _build(self, place: Symbol, owner: Symbol) -> Symbol:
        if place.type.name == "Number":
            return owner
        term: Symbol
        match place.arguments:
            case [term]:
                pass
            case [function, inner]:
                term = self._clingo.Function(function.name, [self._build(inner, owner)])
            case _:
                term = self._clingo.Function(place.name, [owner])
        return term

    def _allows(self, term: Symbol) -> bool:
        allowed = self._bound is None or self._depth(term) <= self._bound
        self.cut = self.cut or not allowed
        return allowed

    def _depth(self, term: Symbol) -> int:
        if term not in self._depths:
            arguments = term.arguments if term.type.name == "Function" else []
            self._depths[term] = 1 + max(map(self._depth, arguments), default=-1)
        return self._depths[term]


def _term(symbol: Symbol) -> Any:
    functions = []
    while symbol.type.name == "Function" and symbol.name and len(symbol.arguments) == 1:
        functions.append(symbol.name if symbol.positive else f"-{symbol.name}")
        symbol = symbol.arguments[0]
    term: Any
    if symbol.type.name == "Number":
        term = symbol.number
    elif symbol.type.name == "Function" and symbol.arguments:
        name = symbol.name if symbol.positive else f"-{symbol.name}"
        term = Compound(name, [_term(argument) for argument in symbol.arguments])
    else:
        term = str(symbol)
    for function in reversed(functions):
        term = Compound(function, (term,))
    return term
