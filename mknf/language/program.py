"""The rules of a knowledge base, sorted into logic, helpers and plain Prolog.

- An *opaque* predicate runs as written: it has a cut or a side effect, or it recurses over a term
  and never consults the knowledge base.
- A *helper* is compiled and tabled like logic, but it takes inputs, so its calls keep their place.
- Everything else is logic, which gives the same answers in any order.
"""

from __future__ import annotations

import copy
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import attrs

from kb import model as m
from kb.graphs import components, reachable
from kb.model.names import Names
from mknf.language import builtins, defeasible
from mknf.language.bodies import Atom, Goal, Item, Nested, Splitter, Subgoal, with_tests_deferred
from mknf.language.clauses import CONSTRAINT, Clause, Foreign, Predicate, placed, split_atom
from mknf.language.defeasible import Part
from mknf.language.slips import Slips
from slg.terms import is_anonymous, term, variables
from slg.values import Compound, Var

SYSTEM, LIBRARY = "system", "library"
# What a program has in common with those that extend it.
_SHARED = ("names", "slips", "is_builtin")
_ENUMERABLE = (None, Part.STRICT, Part.APPLIES)


@attrs.define
class Usage:
    """What a body calls, at any depth.

    Attributes:
        atoms: Each atom of the knowledge base, with its arguments and whether it is known.
        consults: Whether it has `known`, `dlnot` or an atom of the ontology.
        negates: Whether it has a default negation.
        opaque_calls: Whether it calls something that cannot be told from its text.
        updated: The predicates that it asserts or retracts.
        updates_any: Whether it also asserts what cannot be told from its text.
        unified: The pairs of variables that it compares by `=` or `==`.
    """

    atoms: list[Atom] = attrs.Factory(list)
    consults: bool = False
    negates: bool = False
    cuts: bool = False
    effects: bool = False
    opaque_calls: bool = False
    updated: list[Predicate] = attrs.Factory(list)
    updates_any: bool = False
    unified: list[tuple[Var, Var]] = attrs.Factory(list)

    def include(self, other: Usage) -> None:
        self.atoms += other.atoms
        self.updated += other.updated
        self.updates_any |= other.updates_any
        self.unified += other.unified
        self.consults |= other.consults
        self.negates |= other.negates
        self.cuts |= other.cuts
        self.effects |= other.effects
        self.opaque_calls |= other.opaque_calls


class _Kinds(NamedTuple):
    """The opaque predicates, those with a side effect, and the cycle that each is on."""

    opaque: set[Predicate]
    effective: set[Predicate]
    cycles: dict[Predicate, list[Predicate]]


@attrs.define
class Review:
    """What the linter has yet to see of a program, and the predicates that it has warned of."""

    clauses: tuple[Clause, ...] = ()
    predicates: tuple[Predicate, ...] = ()
    unknown: frozenset[Predicate] = frozenset()
    bare: frozenset[Predicate] = frozenset()


class Program:
    """The clauses of one state of a knowledge base.

    What takes a look at all the rules is worked out when a goal first needs it, so that `extended`
    costs only what it adds.

    Args:
        relations: The predicates that have stored facts, or are declared.
        is_builtin: Returns SYSTEM or LIBRARY if the engine has such a predicate, else "".
        oppositions: The stored facts of `opposes/2`, if there may be labelled rules.

    Attributes:
        stated: The clauses of each predicate as they are written, constraints too.
        stated_usages: What each of those calls.
        mentioned: The name and arity of each predicate that they call.
    """

    def __init__(
        self,
        clauses: Sequence[Clause],
        relations: Iterable[Predicate],
        foreign: Mapping[Predicate, Foreign],
        tabled: frozenset[Predicate],
        names: Names,
        is_builtin: Callable[[str, int], str],
        most_alternatives: int,
        oppositions: Sequence[Clause] = (),
    ) -> None:
        self._most_alternatives = most_alternatives
        self.names = names
        self.oppositions = oppositions
        self.foreign = foreign
        self.is_builtin = is_builtin
        self.has_defaults = any(clause.label is not None for clause in clauses)
        self._tabled = tabled
        self.relations: dict[Predicate, None] = {}
        self.stated: dict[Predicate, list[Clause]] = {}
        self.stated_usages: dict[Clause, Usage] = {}
        self.mentioned: set[tuple[str, int]] = set()
        self.review, self.slips = Review(), Slips()
        self._undefined: dict[Predicate, None] = {}
        self._labelled: set[Predicate] = set()
        self._negated: set[tuple[str, int]] = set()
        self._entities: dict[tuple[str, int], m.Entity | None] = {}
        self._updates_any = False
        self._add(clauses, [*relations], [*foreign])
        for fact in oppositions if self.has_defaults else ():
            self._mention(defeasible.opposed(fact, self.entity, self.canonical))

    def extended(self, clauses: Sequence[Clause], relations: Sequence[Predicate]) -> Program | None:
        """Return a program with these too; None if they change what the present clauses mean."""
        heads = (clause.predicate for clause in clauses)
        if any(self._reinterprets(x) for x in (*heads, *relations) if not self.defines(x)):
            return None
        if self._updates_any or (
            not self.has_defaults and any(x.label is not None for x in clauses)
        ):
            return None
        program = object.__new__(Program)
        for name, value in vars(self).items():
            if not isinstance(getattr(Program, name, None), cached_property):
                setattr(program, name, value if name in _SHARED else copy.copy(value))
        program._add(clauses, relations, ())
        if "_shapes" in vars(self):
            program._shapes = self._shapes | {(clause.shape, clause.known) for clause in clauses}
        return program

    def _reinterprets(self, predicate: Predicate) -> bool:
        """Whether a new predicate hides a built-in, or makes a class or role of one in use."""
        name, arity, negative = predicate
        if negative:
            is_used = predicate[:2] in self.mentioned or self.defines(Predicate(name, arity))
            return is_used and not self.in_ontology(predicate)
        names = {name, name.partition(":")[2] or name} if self.stated_usages else ()
        return any(self.is_builtin(x, arity) for x in names)

    def _add(
        self,
        clauses: Sequence[Clause],
        relations: Sequence[Predicate],
        foreign: Sequence[Predicate],
    ) -> None:
        own = defaultdict(list)
        for clause in clauses:
            own[clause.predicate].append(clause)
        self.relations.update(dict.fromkeys(relations))
        self.stated.update({x: [*self.stated.get(x, ()), *more] for x, more in own.items()})
        defined = [*relations, *own, *foreign]
        for predicate in (x for x in defined if x.negative):
            self._negated.add(predicate[:2])
            self._entities.pop(predicate[:2], None)
        in_order = [clause for group in own.values() for clause in group]
        usages = list(map(self._analysed, in_order))
        if any(usage.updates_any for usage in usages):
            self._updates_any = True
            defined += self._undefined
            self.relations.update(self._undefined)
        updated = [predicate for usage in usages for predicate in usage.updated]
        self.relations.update(dict.fromkeys(updated))
        defined = [x for x in dict.fromkeys((*defined, *updated)) if x != CONSTRAINT]
        for predicate in defined:
            self._undefined.pop(predicate, None)
            if predicate in self._labelled and self.entity(predicate) is None:
                self._share_facts(predicate, Part.STRICT.of(predicate))
        self.slips.add(predicate[:2] for predicate in defined)
        self.review.clauses += tuple(in_order)
        self.review.predicates += tuple(defined)

    def _analysed(self, clause: Clause) -> Usage:
        """Note what a clause calls, or raise a SourceError if it has an ambiguous name."""
        with placed(clause):
            self.entity(clause.predicate)
            self.stated_usages[clause] = usage = self.usage(clause.body, clause.known)
            self.canonical(clause.predicate, clause.arguments)
            for atom in usage.atoms:
                self.canonical(atom.predicate, atom.arguments)
        self._mention([atom.predicate for atom in usage.atoms])
        if clause.label is not None:
            self._labelled.add(clause.predicate)
        elif clause.predicate == defeasible.OPPOSES and self.has_defaults:
            self._mention(defeasible.opposed(clause, self.entity, self.canonical))
        return usage

    def _mention(self, called: list[Predicate]) -> None:
        self.mentioned.update(predicate[:2] for predicate in called)
        lacking = [x for x in called if not x.negative and not self.defines(x)]
        self._undefined.update(dict.fromkeys(lacking))
        self.slips.add(predicate[:2] for predicate in lacking)

    def _share_facts(self, predicate: Predicate, strict: Predicate) -> None:
        if predicate in self.relations:
            self.relations[strict] = None
        if predicate in self.foreign:
            self.foreign = {**self.foreign, strict: self.foreign[predicate]}

    def states(self, clause: Clause) -> bool:
        """Whether it has a clause that differs from this one only in the names of variables."""
        return (clause.shape, clause.known) in self._shapes

    @cached_property
    def _shapes(self) -> set[Any]:
        return {(clause.shape, clause.known) for clause in self.stated_usages}

    @cached_property
    def clauses(self) -> dict[Predicate, list[Clause]]:
        """The rules of each predicate, with ordinary ones in the place of the labelled."""
        if not self.has_defaults:
            return {x: own for x, own in self.stated.items() if x != CONSTRAINT}
        stated = [x for own in self.stated.values() for x in own if x.predicate != CONSTRAINT]
        overrides = defeasible.OVERRIDES
        has_priorities = self.defines(overrides) or self.in_ontology(overrides)
        translation = defeasible.Translation(stated, self.oppositions, self.entity, has_priorities)
        found: dict[Predicate, list[Clause]] = {}
        for clause in translation.clauses():
            found.setdefault(clause.predicate, []).append(clause)
        return found

    @property
    def constraints(self) -> list[Clause]:
        return self.stated.get(CONSTRAINT, [])

    @cached_property
    def usages(self) -> dict[Clause, Usage]:
        """What each of `all_clauses` calls."""
        stated = self.stated_usages
        return {x: stated.get(x) or self.usage(x.body, x.known) for x in self.all_clauses()}

    def all_clauses(self) -> Iterator[Clause]:
        """Yield the rules and the constraints."""
        for clauses in (*self.clauses.values(), self.constraints):
            yield from clauses

    def defined(self) -> list[Predicate]:
        """Return the predicates that have clauses, facts or a definition outside."""
        return list(dict.fromkeys((*self.relations, *self.clauses, *self.foreign)))

    def undefined(self) -> list[Predicate]:
        """Return the predicates that the rules call and do not define."""
        return list(self._undefined)

    def defines(self, predicate: Predicate) -> bool:
        if predicate in self.stated:
            return predicate != CONSTRAINT
        is_generated = self.has_defaults and defeasible.part_of(predicate) is not None
        return predicate in self.relations or predicate in self.foreign or is_generated

    def entity(self, predicate: Predicate) -> Any:
        """Return its class or role, if any. A `neg` head makes one where the ontology has none."""
        name, arity, _ = predicate
        if (name, arity) not in self._entities:
            entity = self.names.predicate(name, arity)
            if entity is None and (name, arity) in self._negated:
                entity = m.Class(name) if arity == 1 else m.Role(name)
            self._entities[name, arity] = entity
        return self._entities[name, arity]

    def in_ontology(self, predicate: Predicate) -> bool:
        return self.names.predicate(predicate.name, predicate.arity) is not None

    def is_atom(self, predicate: Predicate, arguments: tuple[Any, ...], known: bool) -> bool:
        """Whether a goal means a predicate of the knowledge base, and not one of Prolog's."""
        name, arity, negative = predicate
        if predicate[:2] in builtins.RESERVED:
            return False
        if negative or (known and self.entity(predicate) is not None):
            return True
        if self.defines(predicate):
            on_lists = any(isinstance(x, list) for x in arguments)
            return not (on_lists and self.entity(predicate) and self.is_builtin(name, arity))
        if self.entity(predicate) is None and ":" in name:
            return not self.is_builtin(name.partition(":")[2], arity)
        return not self.is_builtin(name, arity)

    def canonical(self, predicate: Predicate, arguments: tuple[Any, ...]) -> tuple[Any, ...]:
        """Return the arguments with each individual under the one name that the reasoner uses."""
        if not self.names.has_aliases:
            return arguments
        return self.names.arguments(self.entity(predicate), arguments)

    def alternatives(self, source: Clause | Subgoal) -> list[list[Item]]:
        """Return the body of a clause or of a goal, as alternatives."""
        is_goal = isinstance(source, Subgoal)
        head = source.head if isinstance(source, Subgoal) else source.arguments
        splitter = Splitter(self.is_atom, head, source.body, source.place, self._most_alternatives)
        found = splitter.alternatives(source.body, source.known)
        is_logic = is_goal or self.consults(source)  # type: ignore[arg-type]
        return list(map(with_tests_deferred, found)) if is_logic else found

    def map_goals(
        self,
        goal: Any,
        known: bool,
        change: Callable[[Any], Any],
        closure: Callable[[Any, int], Any],
    ) -> Any:
        """Like `builtins.map_goals`, where a name may be the user's own."""

        def is_own(part: Compound) -> bool:
            return self.is_atom(Predicate(part.name, len(part.args)), part.args, known)

        return builtins.map_goals(goal, change, closure, is_own)

    # What a body calls

    def usage(self, body: Any, known: bool = False) -> Usage:
        """Return what a body calls."""
        found = Usage()

        def visit(goal: Any) -> None:
            atom = split_atom(goal)
            if atom is None:
                found.opaque_calls = True
            elif atom[0].arity == 1 and atom[0].name in ("known", *builtins.NOT):
                inner = self.usage(atom[1][0], True)
                found.include(inner)
                found.negates |= atom[0].name != "known"
                found.consults |= atom[0].name == "known" or bool(inner.atoms or inner.opaque_calls)
            elif self.is_atom(*atom, known):
                found.atoms.append(Atom(*atom, known))
                found.consults |= self.entity(atom[0]) is not None
            elif goal == "!":
                found.cuts = True
            elif builtins.has_effect(goal):
                found.effects = True
                fact = split_atom(atom[1][0]) if atom[0].name in builtins.UPDATES else None
                found.updated += [fact[0]] if fact and fact[0].name != ":-" else []
                found.updates_any |= fact is None and atom[0].name.startswith("assert")
            elif atom[0][:2] in (("=", 2), ("==", 2)) and all(type(x) is Var for x in atom[1]):
                found.unified.append((atom[1][0], atom[1][1]))

        def closure(goal: Any, added: int) -> None:
            atom = split_atom(goal)
            if atom is None or atom[0].name == ">>":
                found.opaque_calls = True
            else:
                visit(term(atom[0].name, *atom[1], *[Var("_")] * added))

        self.map_goals(body, known, visit, closure)
        return found

    def answer_variables(self, goal: Any) -> list[Var]:
        """Return those of a goal. As in a rule, a negated conjunction may have its own."""
        local: set[Var] = set()

        def note(part: Any) -> None:
            match part:
                case Compound("known", (inner,)):
                    self.map_goals(inner, True, note, lambda *_: None)
                case Compound(name, (inner,)) if name in builtins.NOT:
                    splitter = Splitter(self.is_atom, (), goal, None, self._most_alternatives)
                    if isinstance(item := splitter.alternatives(part, True)[0][0], Nested):
                        local.update(set(variables([inner])).difference(item.arguments))

        self.map_goals(goal, True, note, lambda *_: None)
        return [x for x in variables([goal]) if not is_anonymous(x) and x not in local]

    def reached_from(self, predicates: Iterable[Predicate]) -> dict[Predicate, None]:
        """Return some predicates, and all that their clauses call at any depth."""

        def called(predicate: Predicate) -> Iterator[Predicate]:
            clauses = self.clauses.get(predicate, ())
            return (atom.predicate for clause in clauses for atom in self.usages[clause].atoms)

        return reachable(predicates, called)

    def may_call_rules(self, goal: Any, known: bool = False) -> bool:
        """Whether a Prolog goal may lead to a predicate of the user's."""
        usage = self.usage(goal, known)
        return bool(usage.atoms) or usage.consults or usage.opaque_calls or usage.effects

    # Kinds of predicates

    def is_opaque(self, predicate: Predicate) -> bool:
        return predicate in self._kinds.opaque

    def has_effect(self, predicate: Predicate) -> bool:
        return predicate in self._kinds.effective

    def is_helper(self, predicate: Predicate) -> bool:
        return predicate in self._helpers

    def is_function(self, predicate: Predicate) -> bool:
        """Whether it is defined outside the rules and nowhere else, and takes inputs."""
        foreign = self.foreign.get(predicate)
        alone = predicate not in self.clauses and predicate not in self.relations
        return foreign is not None and foreign.inputs > 0 and alone

    def is_table(self, predicate: Predicate) -> bool:
        """Whether it has only stored facts and the rows of SQL tables."""
        if predicate in self.foreign:
            return self.foreign[predicate].expected_rows is not None
        return len(self._sql_tables(predicate)) == len(self.clauses.get(predicate, ()))

    def tables_of(self, predicate: Predicate) -> list[Predicate]:
        """Return the predicates that hold its stored facts and its SQL rows."""
        return [predicate] * (predicate in self.relations) + self._sql_tables(predicate)

    def _sql_tables(self, predicate: Predicate) -> list[Predicate]:
        bodies = (self.usages[clause].atoms for clause in self.clauses.get(predicate, ()))
        called = (atoms[0].predicate for atoms in bodies if atoms)
        return [x for x in called if x in self.foreign and self.is_table(x)]

    def is_pure(self, predicate: Predicate) -> bool:
        """Whether no clause that it leads to has `known`, `dlnot` or an atom of the ontology."""
        clauses = (x for p in self.reached_from([predicate]) for x in self.clauses.get(p, ()))
        return not any(self.usages[x].consults or self.usages[x].opaque_calls for x in clauses)

    def are_mutually_recursive(self, one: Predicate, other: Predicate) -> bool:
        cycles = self._kinds.cycles
        return one in cycles and cycles[one] is cycles.get(other)

    def needs_tables(self, predicate: Predicate) -> bool:
        """Whether Prolog could not run its clauses as they stand."""
        if predicate not in self.clauses or predicate in self._kinds.opaque:
            return False
        consults = any(self.usages[clause].consults for clause in self.clauses[predicate])
        return consults or predicate in self._kinds.cycles or predicate in self._tabled

    def consults(self, clause: Clause) -> bool:
        """Whether a clause is a rule of the knowledge base, and not ordinary Prolog."""
        usage = self.stated_usages.get(clause) or self.usages[clause]
        is_default = clause.label is not None
        return usage.consults or is_default or self.entity(clause.predicate) is not None

    def _callees(self, predicate: Predicate) -> list[Predicate]:
        atoms = (atom for clause in self.clauses[predicate] for atom in self.usages[clause].atoms)
        return [atom.predicate for atom in atoms if atom.predicate in self.clauses]

    @cached_property
    def _kinds(self) -> _Kinds:
        opaque, effective, cycles = kinds = _Kinds(set(), set(), {})
        consulting: set[Predicate] = set()
        for members in components(self.clauses, self._callees):
            clauses = [clause for member in members for clause in self.clauses[member]]
            callees = {callee for member in members for callee in self._callees(member)}
            recursive = not callees.isdisjoint(members)
            cycles.update(dict.fromkeys(members if recursive else (), members))
            own = any(map(self.consults, clauses))
            if own or not consulting.isdisjoint(callees):
                consulting.update(members)
            if not effective.isdisjoint(callees) or any(self.usages[c].effects for c in clauses):
                effective.update(members)
            if not self._tabled.isdisjoint(members):
                runs_as_written = False
            elif members[0] in effective:
                runs_as_written = not (recursive and own)
            else:
                pure = recursive and members[0] not in consulting
                runs_as_written = pure and all(self._descends(c, set(members)) for c in clauses)
            opaque.update(members if runs_as_written else ())
            opaque.update(clause.predicate for clause in clauses if self.usages[clause].cuts)
        return kinds

    def _descends(self, clause: Clause, recursive: set[Predicate]) -> bool:
        """Whether each recursive call is on a part of a term in the head."""
        parts = {v for x in clause.arguments if not isinstance(x, Var) for v in variables([x])}
        calls = (atom for atom in self.usages[clause].atoms if atom.predicate in recursive)
        return all(any(isinstance(x, Var) and x in parts for x in c.arguments) for c in calls)

    @cached_property
    def _helpers(self) -> set[Predicate]:
        callers = defaultdict(list)
        for predicate, clauses in self.clauses.items():
            for atom in (atom for clause in clauses for atom in self.usages[clause].atoms):
                callers[atom.predicate].append(predicate)
        given = (x for x in self.clauses if defeasible.part_of(x) not in _ENUMERABLE)
        helpers = {*self._kinds.opaque, *given}

        def affected(helper: Predicate) -> Iterator[Predicate]:
            helpers.add(helper)
            return (p for p in callers[helper] if p not in helpers and takes_inputs(p))

        def takes_inputs(predicate: Predicate) -> bool:
            return any(self._takes_inputs(clause, helpers) for clause in self.clauses[predicate])

        reachable([p for p in self.clauses if p in helpers or takes_inputs(p)], affected)
        return {predicate for predicate in helpers if self.entity(predicate) is None}

    def _takes_inputs(self, clause: Clause, helpers: set[Predicate]) -> bool:
        if clause.has_patterns:
            return True
        for items in self.alternatives(clause):
            grounded: set[Var] = set()
            for item in items:
                if isinstance(item, Atom) and not item.negated and item.predicate not in helpers:
                    foreign = self.foreign.get(item.predicate)
                    grounded.update(variables(item.arguments[foreign.inputs if foreign else 0 :]))
            goals = [item.term for item in items if isinstance(item, Goal)]
            for goal in goals:
                grounded.update(_computed(goal, grounded))
            plain = not goals and all(
                isinstance(x, Atom) and x.predicate not in helpers for x in items
            )
            if not grounded.issuperset(variables(clause.arguments)) and not (
                plain and self.consults(clause)
            ):
                return True
        return False


def _computed(goal: Any, grounded: set[Var]) -> tuple[Var, ...]:
    """Return the variables that `is` or `=` grounds, given those that are."""
    if isinstance(goal, Compound) and goal.name in ("is", "=") and len(goal.args) == 2:
        for known, other in goal.args[::-1], *([goal.args] if goal.name == "=" else []):
            if grounded.issuperset(variables([known])):
                return variables([other])
    return ()
