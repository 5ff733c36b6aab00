"""The residual program of some undefined atoms, ground, with the conflicts that bear on it.

An atom of the ontology gets a rule for each way in which undefined facts entail it, so the program
is a normal one. Values are read in T alone: there an atom that the ontology refutes is still
possible, and so a choice that would derive it leads to a conflict.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

from kb import model as m
from kb.clauses import normal as n
from kb.graphs import reachable
from kb.tableau import TBox, terms
from mknf.explain import queries
from mknf.explain.assertions import axiom_of
from mknf.explain.conclusions import Atom, Holds, Sort
from mknf.explain.entailments import assertion
from mknf.explain.probe import bound
from mknf.explain.rules import resolved
from mknf.explain.wording.terms import Writer
from mknf.language.defeasible import part_of
from mknf.policy.conflicts import Conflicts, Move
from mknf.policy.influence import OF_THE_ONTOLOGY
from mknf.policy.instances import RuleProbe
from slg.errors import Error, ResourceError
from slg.values import Truth, Var

if TYPE_CHECKING:
    from mknf.runtime.core import Core

_MOST_PROOFS = 20_000
_Literals = list[tuple[bool, Atom]]


class _InT(RuleProbe):
    only_true = True


class Residual:
    """Its atoms are numbers. Call `add` for each answer, then `program`, then `close`."""

    def __init__(self, core: Core) -> None:
        self.probe = RuleProbe(core)
        self._in_t = _InT(core)
        self._writer = Writer(self.probe)
        self._numbers: dict[Any, int] = {}
        self._atoms: list[Atom] = []
        self._bodies: list[list[list[tuple[bool, int]]]] = []
        self._roots: list[int] = []

    def add(self, atom: Atom) -> int:
        """Return the number of an undefined answer."""
        self._roots.append(self._number(atom))
        return self._roots[-1]

    def program(self) -> tuple[str, dict[int, str]]:
        """Return the rules for clingo, and the text of each atom that the user can ask for."""
        self._ground()
        conflicts = self._conflicts()
        kept = reachable([*self._roots, *conflicts], self._premises)
        lines = [f":- a({x})." for x in conflicts]
        for number in kept:
            for body in self._bodies[number]:
                literals = (f"{'not ' * negated}a({x})" for negated, x in body)
                lines.append(f"a({number}) :- {', '.join(literals) or '#true'}.")
        shown = {
            x: self._writer.atom(self._atoms[x]) for x in kept if self._is_shown(self._atoms[x])
        }
        return "\n".join(lines), shown

    def close(self) -> None:
        if "_tbox" in vars(self):
            self._tbox.close()

    def _is_shown(self, atom: Atom) -> bool:
        sort, subject, _ = atom.visible
        is_own = isinstance(subject, m.Entity) or (sort is Sort.RULES and not part_of(subject))
        is_atom = is_own and subject != m.NOTHING and not self.probe.rules.free(atom)
        return is_atom and self.probe.value(atom.visible) is Truth.UNDEFINED

    def _number(self, atom: Atom) -> int:
        if atom.key not in self._numbers:
            self._numbers[atom.key] = len(self._atoms)
            self._atoms.append(atom)
        return self._numbers[atom.key]

    def _premises(self, number: int) -> Iterator[int]:
        return (x for body in self._bodies[number] for _, x in body)

    def _conflicts(self) -> list[int]:
        """Return the undefined conflicts that share an atom with the answers or with each other."""
        found: dict[int, None] = {}
        done = 0
        while done < len(self._atoms):
            fresh, done = self._atoms[done:], len(self._atoms)
            own = (x for x in fresh if x.sort in (Sort.RULES, Sort.CONCLUDED))
            moves = [Move(x, rises) for x in own for rises in (True, False)]
            for atom, truth in Conflicts(self._in_t).after(moves, ()) if moves else ():
                if truth is Truth.UNDEFINED:
                    found[self._number(atom)] = None
            self._ground()
        users = defaultdict(list)
        for number in range(len(self._atoms)):
            for premise in self._premises(number):
                users[premise].append(number)
        # An atom that is kept keeps its premises, and each conflict that rests on it.
        kept, above = set[int](), set[int]()
        starts, chosen = self._roots, []
        while starts:
            below = reachable(starts, lambda x: (y for y in self._premises(x) if y not in kept))
            kept.update(below)
            reached = reachable(below, lambda x: (y for y in users[x] if y not in above))
            starts = [x for x in reached if x in found and x not in above]
            above.update(reached)
            chosen += starts
        return chosen

    def _ground(self) -> None:
        while len(self._bodies) < len(self._atoms):
            bodies = map(self._undefined, self._ways(self._atoms[len(self._bodies)]))
            self._bodies.append([x for x in bodies if x is not None])

    def _undefined(self, literals: _Literals) -> list[tuple[bool, int]] | None:
        """Return the undefined literals of a body, or None if one is false."""
        own = [(x, atom) for x, atom in literals if atom.sort is not Sort.BUILT_IN]
        values = [(self.probe if negated else self._in_t).value(atom) for negated, atom in own]
        pairs = list(zip(own, values, strict=True))
        if any(x is (Truth.TRUE if negated else Truth.FALSE) for (negated, _), x in pairs):
            return None
        return [
            (negated, self._number(atom)) for (negated, atom), x in pairs if x is Truth.UNDEFINED
        ]

    def _ways(self, atom: Atom) -> Iterator[_Literals]:
        probe = self._in_t
        if atom.sort is not Sort.BODY and probe.rules.free(atom):
            rows = probe.answers(atom, None)
            instances = [probe.rules.instance(atom, values) for _, values in rows]
            if not any(x.key == atom.key for x in instances):
                yield from ([(False, x)] for x in instances)
                return
        if atom.sort in OF_THE_ONTOLOGY:
            yield from self._entailments(atom)
            return
        instances_found = [] if atom.sort is Sort.BUILT_IN else list(probe.instances(atom))
        is_stored = atom.sort in (Sort.RULES, Sort.CONCLUDED) and any(
            probe.is_stored(x, atom.arguments) for x in probe.rules.predicates(atom)
        )
        yield from [[]] * is_stored
        for truth, literals in instances_found:
            if truth is Truth.UNDEFINED and self._undefined(literals) == []:
                instances_found = []
            yield literals
        if not instances_found and not is_stored:
            raise Error(
                f"{self._writer.atom(atom)} is undefined by plain Prolog, or by a contradiction, "
                "and not by a loop of rules; so it has no stable models to look for"
            )

    # The ontology

    def _entailments(self, atom: Atom) -> Iterator[_Literals]:
        probe, context = self._in_t, self._in_t.context
        horn_rules, complete = context.cached(queries.horn_rules, atom.subject)
        is_exact = complete and context.is_exact(queries.whole(context, atom.subject))
        if atom.sort is Sort.REFUTED or not (is_exact or isinstance(atom.subject, n.Path)):
            yield from self._supports(atom)
            return
        for _, number, row in probe.rows(
            queries.derivations, atom.subject, atom.arguments, 2, None
        ):
            rule = horn_rules[number]
            head = zip(rule.rule.head, atom.arguments, strict=True)
            values = bound(rule.variables, row) | {x: y for x, y in head if type(x) is Var}
            yield [
                (False, Atom(sort, subject, tuple(resolved(x, values) for x in ends)))
                for sort, subject, ends in rule.premises
            ]

    def _supports(self, atom: Atom) -> Iterator[_Literals]:
        """Yield the minimal sets of undefined facts that entail an atom, by a hitting-set tree."""
        facts = self._in_t.slice(atom)
        doubtful = [x for x in facts if isinstance(x, Holds) and x.truth is Truth.UNDEFINED]
        sure = [axiom_of(atom, denied=True), *(assertion(x) for x in facts if x not in doubtful)]
        given = [x for axiom in sure for x in terms.assertions(axiom)]
        told = [terms.assertions(assertion(x)) for x in doubtful]
        proofs = 0

        def is_enough(chosen: set[int]) -> bool:
            nonlocal proofs
            if (proofs := proofs + 1) > _MOST_PROOFS:
                shown = self._writer.atom(atom)
                raise ResourceError(f"the undefined facts entail {shown} in too many ways")
            return not self._tbox.satisfiable(given + [x for i in sorted(chosen) for x in told[i]])

        supports: list[set[int]] = []
        dead_ends: list[frozenset[int]] = []

        def branches(banned: frozenset[int]) -> list[frozenset[int]]:
            support = next((x for x in supports if x.isdisjoint(banned)), None)
            if support is None:
                support = set(range(len(doubtful))) - banned
                if any(x <= banned for x in dead_ends) or not is_enough(support):
                    dead_ends.append(banned)
                    return []
                for spare in sorted(support):
                    support -= {spare} if is_enough(support - {spare}) else set()
                supports.append(support)
            return [banned | {x} for x in support]

        reachable([frozenset[int]()], branches)
        if supports == [set()]:
            shown = self._writer.atom(atom)
            raise Error(f"the facts near {shown} contradict each other; `check` lists them")
        return ([(False, doubtful[i].atom) for i in sorted(x)] for x in supports)

    @cached_property
    def _tbox(self) -> TBox:
        probe = self.probe
        unique_names = probe.context.theory.unique_names
        return TBox(probe.engine, probe.core.state.axioms.kept, unique_names, lenient=True)
