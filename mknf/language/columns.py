"""What the arguments of predicates hold, by the flow of variables through the rules.

A *column* is one argument position of a predicate. In

    cost(X, P) :- known(price(X, P)).
    shipment(S) :- row(S, _).
    label(L) :- row(S, _), atom_concat(l, S, L).

the second column of `cost` holds values of a data role, the first of `row` holds individuals even
if they are numbers, and that of `label` is computed, so its constants are stored nowhere.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import TypeAlias

from kb import model as m
from kb.graphs import reachable
from mknf.language.bodies import Atom, Item, Nested, may_bind
from mknf.language.clauses import Clause, Predicate
from mknf.language.defeasible import meaning
from mknf.language.facts import stored_name
from mknf.language.program import Program, Usage
from slg.terms import variables
from slg.values import Var

Column: TypeAlias = tuple[Predicate, int]
# The names of the holders of constants (`facts.P`) that are no column of a predicate.
DATA, RULES = "the ontology's data", "the rules"


def column_name(column: Column) -> str:
    """Return the name of the holder for a column."""
    return f"{stored_name(column[0])} {column[1]}"


class Columns:
    """The columns of one program."""

    def __init__(self, program: Program) -> None:
        self._program = program

    # Data values

    def is_valued(self, predicate: Predicate, position: int) -> bool:
        """Whether a column is that of a data role's values, or the rules copy those into it."""
        if (generated := meaning(predicate)) and position < generated[1].arity:
            predicate = generated[1]
        return self.is_data((predicate, position)) or (predicate, position) in self._valued

    def valued_in(self, usage: Usage, outer: Iterable[Var] = ()) -> frozenset[Var]:
        """Return the variables of a body that stand in such a column, or are unified with one.

        All the occurrences of such a variable match by value (`kb.model.identity`).
        """
        if not self._program.names.has_values:
            return frozenset()
        found = [
            argument
            for atom in usage.atoms
            for position, argument in enumerate(atom.arguments)
            if isinstance(argument, Var) and self.is_valued(atom.predicate, position)
        ]
        return frozenset(_unified(usage, [*found, *outer]))

    def usage_of(self, items: Sequence[Item]) -> Usage:
        """Return what some items of a body call."""
        program, usage = self._program, Usage()
        for item in items:
            if isinstance(item, Atom):
                usage.atoms.append(item)
            elif isinstance(item, Nested):
                usage.include(program.usage(item.goal.body, item.goal.known))
            else:
                usage.include(program.usage(item.term, item.known))
        return usage

    def feeding(self, columns: Iterable[Column]) -> list[Column]:
        """Return some columns, and all from which the rules or a data role copy into them."""

        def feeders(column: Column) -> Iterable[Column]:
            return [*self._feeders.get(column, ()), *self.data_heads * self.is_data(column)]

        return list(reachable(columns, feeders))

    @cached_property
    def meeting_values(self) -> set[Column]:
        """The columns whose constants the rules give to a data role, or compare with its values."""
        met = list(self.data_heads)
        for usage in self._program.usages.values():
            valued = self.valued_in(usage)
            met += (
                (atom.predicate, position)
                for atom in usage.atoms
                for position, argument in enumerate(atom.arguments)
                if isinstance(argument, Var) and argument in valued
            )
        return set(self.feeding(met))

    def is_data(self, column: Column) -> bool:
        """Whether it is that of a data role's values."""
        program, (predicate, position) = self._program, column
        is_possible = position == 1 and predicate.arity == 2 and program.names.has_values
        return is_possible and isinstance(program.entity(predicate), m.DataRole)

    @cached_property
    def _valued(self) -> dict[Column, None]:
        fed = defaultdict(list)
        for head, feeders in self._feeders.items() if self._program.names.has_values else ():
            for feeder in feeders if self._program.entity(head[0]) is None else ():
                fed[feeder].append(head)
        return reachable([x for x in fed if self.is_data(x)], fed.__getitem__)

    @cached_property
    def _feeders(self) -> dict[Column, list[Column]]:
        """For each column of a head, those in its bodies that have the same variable."""
        found: dict[Column, list[Column]] = defaultdict(list)
        for clause, usage in self._program.usages.items():
            for position, argument in enumerate(clause.arguments):
                same = _unified(usage, [argument]) if isinstance(argument, Var) else {}
                found[clause.predicate, position] += (
                    (atom.predicate, i)
                    for atom in usage.atoms
                    for i, other in enumerate(atom.arguments)
                    if isinstance(other, Var) and other in same
                )
        return found

    @cached_property
    def _heads(self) -> list[Column]:
        """The columns of the classes and roles that rules or facts conclude."""
        program = self._program
        heads = (x for x in program.defined() if program.entity(x) is not None)
        return [(predicate, i) for predicate in heads for i in range(predicate.arity)]

    @cached_property
    def data_heads(self) -> list[Column]:
        """The columns in which rules or facts give data roles their values."""
        return [column for column in self._heads if self.is_data(column)]

    # Individuals

    @cached_property
    def of_individuals(self) -> dict[Column, None]:
        """The columns whose constants the rules may put into a class, or at the end of a role."""
        return self._own_feeders(x for x in self._heads if not self.is_data(x))

    @cached_property
    def of_values(self) -> dict[Column, None]:
        """The columns whose constants the rules may make the values of a data role."""
        return self._own_feeders(self.data_heads)

    def _own_feeders(self, heads: Iterable[Column]) -> dict[Column, None]:
        def feeders(column: Column) -> Iterator[Column]:
            found = self._feeders.get(column, ())
            return (x for x in found if self._program.entity(x[0]) is None)

        return reachable(heads, feeders)

    @cached_property
    def computed_heads(self) -> list[Column]:
        """The columns of classes and roles that may get individuals which are stored nowhere."""
        return [x for x in self._heads if x in self._computed and not self.is_data(x)]

    def computes(self, clause: Clause, position: int) -> bool:
        """Whether a clause may put a constant that is stored nowhere into a column of its head."""
        return self._computes(clause, position, self._computed)

    @cached_property
    def _computed(self) -> set[Column]:
        program = self._program
        found = {
            (predicate, position)
            for predicate, position in self.of_individuals
            if predicate in program.foreign and not program.is_table(predicate)
        }
        size = None
        while size != (size := len(found)):
            found.update(
                (predicate, position)
                for predicate, position in reversed(self.of_individuals)
                if (predicate, position) not in found
                and any(
                    self._computes(x, position, found) for x in program.clauses.get(predicate, ())
                )
            )
        return found

    def _computes(self, clause: Clause, position: int, computed: set[Column]) -> bool:
        argument, program = clause.arguments[position], self._program
        if not isinstance(argument, Var):
            return bool(variables([argument]))
        for items in program.alternatives(clause):
            columns = [
                (item.predicate, i)
                for item in items
                if isinstance(item, Atom) and not item.negated
                for i, other in enumerate(item.arguments)
                if other == argument
            ]
            if any(x not in computed and not self.is_data(x) for x in columns):
                continue
            # A variable that nothing binds ranges over the individuals, or in a helper is an input.
            if argument in variables(map(may_bind, items)) or not program.consults(clause):
                return True
        return False


def _unified(usage: Usage, starts: list[Var]) -> dict[Var, None]:
    """Return some variables, and those that the body compares with them by `=` or `==`."""

    def others(variable: Var) -> list[Var]:
        return [x for pair in usage.unified if variable in pair for x in pair]

    return reachable(starts, others)
