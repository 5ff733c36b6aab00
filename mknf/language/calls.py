"""How plain Prolog calls the predicates of the knowledge base.

A predicate has one set of answers wherever it is called. So Prolog runs its clauses only if they
are Prolog anyway, and otherwise reads the tables that `known` and goals use. `linker.py` defines
each predicate in the module `mknf_rules` by its `Access`.
"""

from __future__ import annotations

import enum
from collections.abc import Collection, Iterable
from typing import Any

from kb.model import identity
from mknf.language import builtins
from mknf.language.clauses import Predicate, split_atom
from mknf.language.columns import Columns
from mknf.language.program import SYSTEM, Program
from slg.terms import call, is_anonymous, operands, term, variables
from slg.values import Compound, Var

RUNTIME = "mknf_runtime"


class Access(enum.Enum):
    """How plain Prolog gets the answers of a predicate."""

    STORED = "its facts, as they are stored"
    AS_WRITTEN = "its clauses, since it has a cut or a side effect, or recurses over a term"
    DISTINCT = "each answer of a helper's clauses once, as it comes: they may have no end"
    COUNTED = "from its table, and as often as the answer is stated as a fact"
    TABLED = "from its table"


class Calls:
    """The calls from plain Prolog into one program.

    Args:
        equality: Whether two constants may be one individual.
        shared: The predicates whose class or role also gets conclusions from elsewhere.
    """

    def __init__(
        self, program: Program, columns: Columns, equality: bool, shared: Collection[Predicate]
    ) -> None:
        self._program = program
        self._columns = columns
        self._shared = shared
        self.equality = equality

    def access(self, predicate: Predicate) -> Access:
        """Return how plain Prolog gets the answers of a predicate that the rules define."""
        program = self._program
        if program.is_opaque(predicate):
            return Access.AS_WRITTEN
        if program.needs_tables(predicate):
            return Access.TABLED
        is_valued = any(self._columns.is_valued(predicate, i) for i in range(predicate.arity))
        if not is_valued and predicate not in self._shared:
            if program.is_helper(predicate) or program.is_function(predicate):
                return Access.DISTINCT
            if program.is_table(predicate) and not self.equality:
                return Access.STORED
        return Access.COUNTED if program.tables_of(predicate) else Access.TABLED

    def prolog_name(self, predicate: Predicate) -> str:
        """Return the name under which plain Prolog finds a predicate."""
        is_taken = self._program.is_builtin(predicate.name, predicate.arity) == SYSTEM
        return f"own {predicate.name}" if is_taken else predicate.name

    def clause_name(self, predicate: Predicate) -> str:
        """Return the name of its clauses, which differs if a wrapper has the other."""
        access = self.access(predicate)
        is_wrapped = access is Access.DISTINCT or (self.equality and access is Access.AS_WRITTEN)
        return inner_name(predicate) if is_wrapped else self.prolog_name(predicate)

    def goal(
        self,
        goal: Any,
        known: bool = False,
        valued: Iterable[Var] = (),
        caller: Predicate | None = None,
    ) -> Any:
        """Return a goal as the module of the user's Prolog must run it.

        Args:
            valued: The variables that hold data values in the body around it.
            caller: The predicate of which it is a body. A recursive call needs no wrapper.
        """
        program, how = self._program, "known" if known else "bare"
        if program.names.has_values:
            valued = self._columns.valued_in(program.usage(goal, known), valued)
        valued = frozenset(valued)

        def change(part: Any) -> Any:
            atom = split_atom(part)
            if atom is None:
                return call(RUNTIME, "goal", how, part) if isinstance(part, Var) else part
            predicate, arguments = atom
            name, arity, negative = predicate
            if arity == 1 and name in ("known", *builtins.NOT):
                return self._modal(name, arguments[0], valued)
            if not program.is_atom(predicate, arguments, known):
                if arity == 1 and name in builtins.UPDATES:
                    return call("mknf_facts", "update", name, self._canonical(*arguments))
                if program.defines(predicate):
                    return call("user", name, *arguments)
                return by_value(part, valued) or part
            is_entity = program.entity(predicate) is not None
            arguments = program.canonical(predicate, arguments)
            is_own = caller and program.are_mutually_recursive(caller, predicate)
            if is_own and program.is_opaque(predicate) and not (known and is_entity):
                return term(self.clause_name(predicate), *arguments)
            if places := [
                i + 1 for i, x in enumerate(arguments) if isinstance(x, Var) and x in valued
            ]:
                if program.is_opaque(predicate) and not (known and is_entity):
                    own = call("mknf_rules", self.prolog_name(predicate), *arguments)
                    if not program.has_effect(predicate):
                        return call("mknf_calls", "first_spelling", places, own)
                elif program.defines(predicate) or is_entity:
                    return call(RUNTIME, "by_value", how, places, predicate.applied(arguments))
            if known and is_entity:
                return call(RUNTIME, "known", self._canonical(part))
            # A goal may yet load or assert a predicate that is not defined.
            if negative or (":" in name and is_entity) or not program.defines(predicate):
                return call(RUNTIME, "holds", self._canonical(part))
            return term(self.prolog_name(predicate), *arguments)

        def closure(part: Any, added: int) -> Any:
            atom = split_atom(part)
            if atom is not None and not atom[0].negative:
                whole = term(atom[0].name, *atom[1], *[Var("_")] * added)
                if program.map_goals(whole, known, change, closure) == whole:
                    return part
            elif not isinstance(part, (Var, Compound)):
                return part
            return call(RUNTIME, "goal", how, part)

        return program.map_goals(goal, known, change, closure)

    def _canonical(self, goal: Any) -> Any:
        """Return a goal with each individual in its atoms under its one name."""
        program = self._program

        def change(part: Any) -> Any:
            atom = split_atom(part)
            if atom is None or not program.is_atom(*atom, True):
                return part
            arguments = program.canonical(*atom)
            return part if arguments == atom[1] else atom[0].applied(arguments)

        if not program.names.has_aliases:
            return goal
        return program.map_goals(goal, True, change, lambda *_: None)

    def _modal(self, operator: str, goal: Any, valued: frozenset[Var]) -> Any:
        """Return the call for `known(goal)`, or for a default negation."""
        is_negation, atom = operator != "known", split_atom(goal)
        if valued.isdisjoint(variables([goal])):
            own = call(RUNTIME, "dlnot" if is_negation else "known", self._canonical(goal))
        else:
            own = term("\\+" if is_negation else "call", self.goal(goal, True, valued))
        if not is_negation:
            is_disjunction = any(len(operands(x, ";")) > 1 for x in operands(goal, ","))
            return (
                call("mknf_calls", "once_each", goal, call("mknf_rules", "call", own))
                if is_disjunction
                else own
            )
        # In Prolog's order a negation cannot wait, so what is unbound takes each individual.
        named = [x for x in variables([goal]) if not is_anonymous(x)]
        if atom is None or not named or not self._program.is_atom(*atom, True):
            return own
        return term(",", call(RUNTIME, "names", named), own)

    def dispatch(self, predicate: Predicate, known: bool) -> Any:
        """Return how `mknf_runtime:goal/2` must call a goal; None if through a plan."""
        program = self._program
        name, arity, negative = predicate
        if not program.is_atom(predicate, (), known):
            if name != "phrase" and (places := builtins.META.get((name, arity))):
                return term("meta", [term("-", i + 1, added) for i, added in places.items()])
            if arity == 1 and name in (*builtins.NOT, *builtins.UPDATES):
                return "negation" if name in builtins.NOT else "update"
            return term("prolog", name) if ":" not in name else "qualified"
        if negative or (known and program.entity(predicate) is not None) or ":" in name:
            return None
        is_linked = program.defines(predicate) and self.access(predicate) is not Access.TABLED
        return term("prolog", self.prolog_name(predicate)) if is_linked else None


def inner_name(predicate: Predicate) -> str:
    """Return the name of the clauses of a predicate that has a wrapper."""
    return f"clauses of {predicate.name}"


def by_value(goal: Any, valued: Collection[Var]) -> Any:
    """Return the goal for `=`, `==` or their negations on a data value; None for other goals."""
    match goal:
        case Compound("=" | "==" | "\\=" | "\\==" as name, (left, right)) if any(
            isinstance(x, Var) and x in valued for x in (left, right)
        ):
            ends = identity.normal(left), identity.normal(right)
            test = call(identity.MODULE, "same_value", *ends)
            if not name.endswith("=="):
                test = call("mknf_calls", "unify_values", *ends)
            return term("\\+", test) if name.startswith("\\") else test
    return None
