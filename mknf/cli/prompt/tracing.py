"""The tracer for a knowledge base: the user's rules as steps for `tracing.P`, and its answers."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from kb.graphs import reachable
from kb.model import store
from mknf.language import builtins
from mknf.language.bodies import Atom, Goal, Item, Subgoal
from mknf.language.clauses import Clause, Predicate, split_atom
from mknf.language.program import Program
from mknf.runtime.core import Core
from mknf.runtime.goals import Rows, is_plain_prolog
from mknf.semantics import rules
from slg.errors import PrologError, SourceError
from slg.terms import fingerprint, term, variables
from slg.values import Compound, Var


class Tracing:
    """Runs goals of one knowledge base under the tracer. Use it inside `Core.call`."""

    def __init__(self, core: Core) -> None:
        self._core = core
        self._program: Program | None = None
        self._effectful: set[Predicate] = set()
        store.load_module(core.engine, Path(__file__).with_suffix(".P"))
        core.engine.register("answers", 4, self._answers, inputs=3, module="mknf_python")

    def rows(self, goal: Any) -> Rows:
        """Return the same answers as `Goals.rows`; to take one shows the steps to it."""
        core = self._core
        goal = core.prepare(goal)
        program = self._prepared()
        free = program.answer_variables(goal)
        if is_plain_prolog(program, program.usage(goal, True)):
            job = term("prolog", core.reasoner.context().calls.goal(goal, True))
        else:
            whole = Subgoal(tuple(free), goal, True)
            job = term("logic", goal, self._ways(whole))
        return [x.name for x in free], self._distinct(goal, term("-", free, job))

    def _distinct(self, goal: Any, job: Compound) -> Iterator[list[Any]]:
        seen = set()
        with self._core.engine.query("mknf_tracing:row(_Job, Row)", {"_Job": job}) as answers:
            for row in (answer["Row"] for answer in answers):
                if row == "failed":  # The reasoner's own error names the rule at fault.
                    yield from self._core.rows(goal)[1]
                elif (shape := fingerprint(row)) not in seen:
                    seen.add(shape)
                    yield row

    def _answers(self, count: int, numbered: Any, known: str) -> list[tuple[Any]]:
        """The rows for a goal in which `'$variable'(N)` stands for a variable; those from `count`
        on are anonymous."""
        core, goal = self._core, _with_variables(numbered, count)
        free = [Var(f"V{number}") for number in range(count)]
        atom = split_atom(goal)
        try:
            if known == "true" or atom is None or core.state.program.entity(atom[0]) is None:
                names, rows = core.rows(goal)
                places = [0, *(1 + names.index(x.name) for x in free)]
                return [([[row[i] for i in places] for row in rows],)]
            whole = Subgoal(tuple(free), goal, False)
            return [(core.reasoner.rows(rules.subgoal, whole, [], count),)]
        except (PrologError, SourceError):
            return [("failed",)]

    def _prepared(self) -> Program:
        program = self._core.state.program
        if program is not self._program:
            self._program, self._effectful = None, _effectful(program)
            given = {"_Rules": list(self._rules(program))}
            self._core.engine.once("mknf_tracing:use_rules(_Rules)", given)
            self._program = program
        return program

    def _rules(self, program: Program) -> Iterator[Compound]:
        for predicate in program.relations:
            ends = [Var(f"A{i}") for i in range(predicate.arity)]
            yield term("fact", predicate.applied(ends), self._core.state.facts.row(predicate, ends))
        for predicate, clauses in program.clauses.items():
            for clause in clauses:
                head = predicate.applied(program.canonical(predicate, clause.arguments))
                if program.is_opaque(predicate):
                    ways = [] if predicate in self._effectful else [[_prolog(head)]]
                    yield from (term("rule", head, way) for way in ways if clause is clauses[0])
                else:
                    yield from (term("rule", head, way) for way in self._ways(clause))

    def _ways(self, source: Clause | Subgoal) -> list[list[Compound]]:
        """The steps of each alternative of a body; none where a second run would be noticed."""
        program = self._core.state.program
        usage = program.usage(source.body, source.known)
        callees = {atom.predicate for atom in usage.atoms}
        if usage.effects or callees & self._effectful or callees & program.foreign.keys():
            return []
        return [[self._step(item) for item in items] for items in program.alternatives(source)]

    def _step(self, item: Item) -> Compound:
        """Return `Needs-Step`: a step waits, if it can, for the variables that it needs."""
        program = self._core.state.program
        if isinstance(item, Goal):
            flow = builtins.data_flow(item.term)
            is_test = builtins.is_comparison_of_terms(item.term)
            needs = flow[0] if flow else variables([item.term]) if is_test else ()
            return _prolog(self._core.reasoner.context().calls.goal(item.term, item.known), needs)
        shared = list(variables(item.arguments))
        if isinstance(item, Atom):
            goal = item.predicate.applied(program.canonical(item.predicate, item.arguments))
            is_entity = program.entity(item.predicate) is not None
            if program.is_opaque(item.predicate) and not is_entity:
                return _prolog(term("\\+", goal), shared) if item.negated else _prolog(goal)
            known = item.known or item.negated
            step = term("atom", goal, "ontology" if is_entity and known else "rules")
        else:
            goal = item.goal.body
            step = term("nested", shared, goal, self._ways(item.goal))
        if item.negated:
            return Compound("-", (shared, term("negation", shared, goal, step)))
        return Compound("-", ([], step))


def _prolog(goal: Any, needs: Any = ()) -> Compound:
    return Compound("-", (list(needs), term("prolog", goal)))


def _effectful(program: Program) -> set[Predicate]:
    callers = defaultdict(list)
    for clause, usage in program.usages.items():
        for atom in usage.atoms:
            callers[atom.predicate].append(clause.predicate)
    direct = [clause.predicate for clause, usage in program.usages.items() if usage.effects]
    return set(reachable(direct, callers.__getitem__))


def _with_variables(source: Any, named: int) -> Any:
    match source:
        case Compound("$variable", (int(number),)):
            return Var(f"V{number}" if number < named else f"_ {number}")
        case Compound(name, arguments):
            return Compound(name, [_with_variables(part, named) for part in arguments])
        case list():
            return [_with_variables(part, named) for part in source]
    return source
