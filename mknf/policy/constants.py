"""The constants to try in a new fact, the likeliest first."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from kb import model as m
from kb.model import identity
from mknf.explain.conclusions import Atom, Literal, Sort
from mknf.explain.probe import Probe
from mknf.language import builtins
from mknf.language.defeasible import OVERRIDES, owner_of_facts
from mknf.policy.influence import source_of, unknowns
from slg.terms import subterms, term, variables
from slg.values import Var

# Of the values for the variables of one atom, and of its answers, so many are looked into.
MOST_VALUES = 200
_MOST_ROWS = 1000
_X = Var("X")


class Constants:
    """Those of one knowledge base, and those of a goal.

    Attributes:
        has_strangers: Whether the goal has a name that the knowledge base lacks.
        is_cut: Whether some list of values has been cut.
    """

    def __init__(self, probe: Probe, atoms: Iterable[Atom]) -> None:
        self._engine = probe.engine
        parts = (x for atom in atoms for x in atom.arguments)
        self._given = [x for x in parts if isinstance(x, (str, int, float))]
        self._found: dict[Any, list[Any]] = {}
        self.is_cut = False
        self._labels = probe.core.state.statements.labels
        names = (x for x in self._given if isinstance(x, str))
        self.has_strangers = not all(map(probe.core.reasoner.has_constant, names))

    def for_variable(
        self, probe: Probe, atom: Atom, variable: Var, rest: Sequence[Literal]
    ) -> list[Any]:
        """Return the values for a variable of an atom, which stands in a body with the `rest`."""
        position = next(i for i, x in enumerate(atom.arguments) if variable in variables([x]))
        is_value = position == 1 and isinstance(source_of(atom.subject), m.DataRole)
        if atom.subject == OVERRIDES and self._labels:
            return [x for x in self._labels if not variables([x])]
        if atom.sort is Sort.RULES:
            kinds = ["plain", "individual", "source_of_value", "value"]
        else:
            kinds = ["value", "source_of_value", "plain"] if is_value else ["individual", "plain"]
        own = self._column(probe, atom, position) if atom.arguments[position] == variable else []
        others = [*self._given, *self._held(tuple(kinds))]
        if atom.sort is not Sort.RULES:
            others = [x for x in others if self._fits(x, is_value)]
        found = {repr(x): x for x in (*_compared(variable, rest), *own, *others)}
        return list(found.values())

    def _fits(self, constant: Any, is_value: bool) -> bool:
        """Whether it may stand as a data value, or else as an individual."""
        if is_value and not isinstance(constant, str):
            return identity.key(constant) is not None
        if (key := (repr(constant), is_value)) not in self._found:
            goal = "held_as(individual, X)" if is_value else "is_no_individual(X)"
            is_other = self._engine.once(f"mknf_runtime:{goal}", {"X": constant}) is not None
            self._found[key] = [] if is_other else [constant]
        return bool(self._found[key])

    def _column(self, probe: Probe, atom: Atom, position: int) -> list[Any]:
        """Return what the first facts of the same predicate have there."""
        if (key := (atom.subject, position)) not in self._found:
            ends = [_X if i == position else x for i, x in enumerate(unknowns(len(atom.arguments)))]
            own = (x for x in probe.rules.predicates(atom) if x in probe.program.relations)
            rows = (probe.context.facts.row(owner_of_facts(x), ends) for x in own)
            self._found[key] = [x for row in rows for x in self._first(_X, row)[0]]
        return self._found[key]

    def _held(self, kinds: tuple[str, ...]) -> list[Any]:
        """Return the constants of some kinds, from the first rows of each place that holds any."""
        if kinds not in self._found:
            found: dict[str, Any] = {}
            query = "findall(_X-_G, (member(_K, _Kinds), mknf_facts:holder(_K, _, _G, _X)), All)"
            for holder in self._engine.require(query, {"_Kinds": list(kinds)})["All"]:
                own, is_all = self._first(*holder.args)
                found.update((repr(x), x) for x in own)
                self.is_cut |= not is_all or len(found) > 2 * MOST_VALUES
                if len(found) > 2 * MOST_VALUES:
                    break
            self._found[kinds] = list(found.values())
        return self._found[kinds]

    def _first(self, variable: Any, goal: Any) -> tuple[list[Any], bool]:
        """Return the first values that a goal gives a variable, and whether they are all."""
        query = (
            "_Job = _X-_Goal, findall(_X, limit(_Rows, _Goal), _Xs), length(_Xs, Count), "
            "findall(_X, limit(_Most, distinct(_X, member(_X, _Xs))), Values)"
        )
        given = {"_Job": term("-", variable, goal), "_Rows": _MOST_ROWS, "_Most": MOST_VALUES + 1}
        answer = self._engine.require(query, given)
        return answer["Values"], answer["Count"] < _MOST_ROWS and len(
            answer["Values"]
        ) <= MOST_VALUES


def _compared(variable: Var, literals: Sequence[Literal]) -> Iterator[Any]:
    """Yield the constants that tests compare a variable with, and their neighbours."""
    for goal in (x.written for x in literals if x.atom.sort is Sort.BUILT_IN and x.written):
        is_test = builtins.is_arithmetic_test(goal) or builtins.is_comparison_of_terms(goal)
        if is_test and variable in variables([goal]):
            for part in subterms(*goal.args):
                if isinstance(part, (int, float)) and builtins.is_arithmetic_test(goal):
                    yield from (part, part + 1, part - 1)
                elif isinstance(part, (str, int, float)):
                    yield part
