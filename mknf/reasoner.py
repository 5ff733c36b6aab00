"""Compiles one state of a knowledge base as far as goals need it, and evaluates them."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Container, Iterable, Iterator
from typing import TYPE_CHECKING, Any

from kb import model as m
from kb import normal as n
from kb.document import Document
from kb.names import Names
from kb.printer import show
from kb.terms import term_text
from mknf import assertions, individuals
from mknf.axioms import Analysis, Axioms
from mknf.define import domain, equality, rules, walks
from mknf.define.context import Context
from mknf.linker import Linker
from mknf.networks import Networks
from mknf.oracle import Oracle
from mknf.plan.code import Code
from mknf.plan.ir import Key, World
from mknf.plan.order import keeps_place
from mknf.plan.sizes import Sizes, stored_name
from mknf.plan.units import Units
from mknf.rules import lint, ontology_rules
from mknf.rules.bodies import Subgoal
from mknf.rules.calls import Calls
from mknf.rules.columns import Columns
from mknf.rules.facts import Facts
from mknf.rules.program import LIBRARY, Program
from mknf.rules.source import Predicate
from mknf.statements import Statements
from mknf.terms import if_then_else, term, variables
from mknf.tuning import Tuning
from slg.errors import Error, ResourceError
from slg.values import Compound, Var

if TYPE_CHECKING:
    from slg.engine import Engine

_UNPLANNED = -1


class Reasoner:
    """`use` sets the state; all else is derived from it on demand.

    An error while code is made leaves it unfinished, until `recover` discards all that code.
    """

    statements: Statements
    program: Program

    def __init__(
        self,
        engine: Engine,
        facts: Facts,
        tuning: Tuning,
        unique_names: bool | None,
        skip_unsupported: bool,
    ) -> None:
        self._engine = engine
        self._facts = facts
        self._tuning = tuning
        self._unique_names = unique_names
        self.skip_unsupported = skip_unsupported
        self.oracle = Oracle(engine, tuning)
        self._sizes = Sizes(engine, tuning.sample)
        self._builtins: dict[tuple[str, int], str] = {}
        self._context: Context | None = None
        self._compiled: tuple[Units, Code] | None = None
        self._plans: dict[Any, int | None] = {}
        self._sure: set[int] = set()  # The plans whose answers are all true.
        self._numbers = itertools.count()
        self._linker = Linker(engine, facts)
        self._networks = Networks(engine)
        self._rows: dict[str, dict[str, Compound]] = {}
        self._analysis: Analysis | None = None
        self._axioms = Axioms(
            Document(), unique_names is not False, skip_unsupported, self._stored_spaces
        )
        self._settled_at: object = None
        self._unfinished = False
        # Tells the goals that are defined on demand.
        self.provides: Callable[[str, int], bool] = lambda name, arity: False
        engine.register("entry", 3, self._entry, inputs=2, module="mknf_python")
        engine.register("built_in", 3, ontology_rules.built_in, inputs=2, module="mknf_python")
        engine.register("undecided", 2, _undecided, inputs=2, module="mknf_python")

    def use(self, statements: Statements) -> None:
        """Switch to a state, or raise an Error and stay in the present one."""
        document, axioms = statements.document, self._axioms
        if axioms.document is not document:
            chosen = self._unique_names
            unique_names = document.unique_names if chosen is None else chosen
            axioms = Axioms(document, unique_names, self.skip_unsupported, self._stored_spaces)
        given = statements.clauses, sorted(statements.relations), statements.foreign
        program = Program(
            *given,
            statements.tabled,
            axioms.names,
            self._is_builtin,
            self._tuning.most_alternatives,
        )
        self.statements, self.program, self._axioms = statements, program, axioms
        self._context = None

    def saved(self) -> Callable[[], None]:
        """Return what switches back to the present state."""
        statements, program, axioms = self.statements, self.program, self._axioms

        def restore() -> None:
            if self.statements is not statements:
                self.statements, self.program, self._axioms = statements, program, axioms
                self._context = None

        return restore

    def recover(self) -> None:
        """Discard the code if it was left unfinished. No query may be running."""
        if self._unfinished:
            self._context = self._compiled = self._analysis = self._settled_at = None
            self._plans, self._rows = {}, {}
            self._engine.once("mknf_runtime:reset")
            self._networks.clear()
            self._unfinished = False

    @property
    def names(self) -> Names:
        return self._axioms.names

    @property
    def axioms(self) -> list[m.Axiom]:
        """The axioms that are reasoned with, but for the rows of the store."""
        return self._axioms.kept

    @property
    def skipped(self) -> list[tuple[m.Axiom, str]]:
        """The unsupported axioms, each with the reason."""
        return self._axioms.skipped

    @property
    def unique_names(self) -> bool:
        return self._axioms.unique_names

    def grown(self, name: str, count: int) -> None:
        """Note new rows. Joins that were ordered for far fewer are planned again."""
        if self._compiled and self._sizes.has_outgrown(name, count):
            self._start_changing()
            self._plans.clear()
            code = self._compiled[1]
            code.drop(code.joining(lambda goal: stored_name(goal) == name))
            self._unfinished = False

    def context(self) -> Context:
        """Return the analysed state. Only the code and tables that it changes are discarded."""
        if self._context is None:
            self._context = self._new_context()
        return self._context

    def settle(self, version: int) -> None:
        """Find the equalities that pinned predicates read (`define/equality.py`).

        Each round assumes those of the round before, starting from none.
        """
        context = self.context()
        if not context.pinned or self._settled_at == (context, version):
            return
        self._settled_at = None
        assumed: list[list[Any]] = []
        tried = set()
        while (key := frozenset(map(repr, assumed))) not in tried:
            tried.add(key)
            self._engine.once("retractall(_Row)", {"_Row": equality.settled_row(*[Var("_")] * 3)})
            self._engine.add_facts("settled", assumed, module="mknf_oracle")
            before, assumed = assumed, self.rows(equality.equal, n.SAME, [], 2)
            if frozenset(map(repr, assumed)) == key:
                self._settled_at = context, version
                return
        _, *pair = next(x for x in (*before, *assumed) if (x in before) != (x in assumed))
        raise Error(
            f"whether {' = '.join(map(term_text, pair))} depends on a \\+, if-then-else, cut or "
            "findall whose outcome depends on that equality; write the negation as dlnot(...)"
        )

    def plan(
        self, define: Any, subject: Any, bound: int, free: int, only_true: bool = False
    ) -> int | None:
        """Return the plan for a unit with its first arguments bound; None if it has no answer.

        With `only_true` it reads T alone, and so finds no answer inconsistent.
        """
        context = self.context()
        key = define, subject, bound, only_true
        if (plan := self._plans.get(key, _UNPLANNED)) == _UNPLANNED:
            self._start_changing()
            if self._compiled is None:
                units = Units(functools.partial(domain.definition, context))
                self._compiled = units, Code(self._engine, units, self._sizes.measure, self._tuning)
            plan = self._plans[key] = self._new_plan(define, subject, bound, free, only_true)
            self._unfinished = False
        return plan

    def _start_changing(self) -> None:
        if self._unfinished:
            raise ResourceError("the goal cannot go on, as an error cut its compilation short")
        self._unfinished = True

    def rows(self, define: Any, subject: Any, parameters: list[Any], free: int) -> list[list[Any]]:
        """Return each answer as its truth value, then the values of the free arguments."""
        plan = self.plan(define, subject, len(parameters), free)
        if plan is None:
            return []
        answer = self._engine.once("mknf_runtime:answers(P, A, Rows)", {"P": plan, "A": parameters})
        assert answer is not None
        return list(answer["Rows"])

    def procedures(self) -> dict[str, list[Key]]:
        """Return what each generated procedure computes, by its name."""
        return self._compiled[1].keys() if self._compiled else {}

    def _new_plan(
        self, define: Any, subject: Any, bound: int, free: int, only_true: bool
    ) -> int | None:
        assert self._compiled is not None
        units, code = self._compiled
        true = units.get(Key(define, subject, World.TRUE))
        if true is None:
            return None
        context = self.context()
        possible = (
            true if only_true else units.get(Key(define, subject, context.opposite(World.TRUE)))
        )
        head, mode = [Var(f"A{i}") for i in range(bound + free)], "b" * bound + "f" * free
        how = "three_valued" if not true.two_valued else "all" if free else "once"
        first = term(how, term(code.procedure(true, mode, tabled=how != "once"), *head))
        second: Any = "same" if possible is true else "fail"
        if possible is not None and possible is not true:
            second = term(code.procedure(possible, "b" * len(head)), *head)
            if free and any(keeps_place(x) for rule in true.rules for x in rule.body):
                general = term(code.procedure(possible, mode), *head)
                second = if_then_else(term("ground", head), second, general)
        number = next(self._numbers)
        row = term("plan", number, head[:bound], head[bound:], term("-", first, second))
        self._engine.once("assertz(mknf_runtime:_Row)", {"_Row": row})
        if true.two_valued and possible is true:
            self._sure.add(number)
        if define is rules.subgoal:
            usage = context.program.usage(subject.body, subject.known)
            valued = context.columns.valued_in(usage, subject.valued)
            if any(mask := [x in valued for x in subject.head[bound:]]):
                self._engine.add_facts("valued", [(number, mask)], module="mknf_runtime")
        return number

    def _entry(self, path: list[str], modes: list[str]) -> Iterator[tuple[Any]]:
        """Tell `runtime.P` how to call a goal. A mode is `b`, `f`, or `v` for a data value."""
        how, bound, free = path[0], len(modes) - modes.count("f"), modes.count("f")
        predicate = Predicate(path[-1], len(modes), len(path) % 2 == 1)
        if how == "equality":
            plan = self.plan(equality.for_prolog, None, bound, free, only_true=True)
            yield ("empty" if plan is None else term("plan", plan, plan in self._sure),)
            return
        is_direct = how != "table" and "v" not in modes
        if is_direct and (way := self.context().calls.dispatch(predicate, how == "known")):
            yield (way,)
            return
        is_known = not self._is_unknown(predicate)
        ends = {Var(f"A{i}"): mode for i, mode in enumerate(modes)}
        head = tuple(sorted(ends, key=lambda x: ends[x] == "f"))
        valued = tuple(x for x in ends if ends[x] == "v")
        goal = Subgoal(head, predicate.applied(list(ends)), how == "known", None, bound, valued)
        # TU would wait for the ontology's refutations, which may rest on the caller.
        sees_ontology = how == "known" and self.program.entity(predicate) is not None
        only_true = (
            not sees_ontology
            and not self.program.needs_tables(predicate)
            and self.program.is_pure(predicate)
        )
        if (plan := self.plan(rules.subgoal, goal, bound, free, only_true)) is None:
            yield ("empty" if is_known else "unknown",)
        else:
            yield (term("plan", plan, plan in self._sure),)

    def _stored_spaces(self, name: Any) -> list[str]:
        goal = "findall(_Space, kb_cdf:stored_space(_Name, _Space), Spaces)"
        return list(self._engine.require(goal, {"_Name": name})["Spaces"])

    def _is_builtin(self, name: str, arity: int) -> str:
        if (name, arity) not in self._builtins:
            found = self._engine.once("mknf_runtime:built_in(N, A, Kind)", {"N": name, "A": arity})
            provided = LIBRARY if found is None and self.provides(name, arity) else ""
            self._builtins[name, arity] = found["Kind"] if found else provided
        return self._builtins[name, arity]

    def _new_context(self) -> Context:
        program, axioms = self.program, self._axioms
        entities = {p: e for p in program.defined() if (e := program.entity(p)) is not None}
        analysis = axioms.analysis(
            (entity for p, entity in entities.items() if p.negative), self._tuning.most_relays
        )
        heads: dict[Any, list[Predicate]] = {}
        for predicate, entity in entities.items():
            heads.setdefault(n.negation(entity) if predicate.negative else entity, []).append(
                predicate
            )
        shared = {
            p for x, own in heads.items() if len(own) > 1 or x in analysis.concluded for p in own
        }
        columns = Columns(program)
        for relation in self.statements.sources.sql:
            relation.columns = columns
        calls = Calls(program, columns, analysis.theory.equality, shared)
        services = self._facts, self.oracle, self._networks, self._tuning, columns, calls
        context = Context(analysis.theory, program, heads, analysis.concluded, *services)
        self._start_changing()
        if analysis is not self._analysis:
            self.oracle.use(axioms.kept, analysis)
            self._replace_rows("assertions", assertions.rows(analysis.forms))
            self._analysis = analysis
        stores = program, columns, self.statements.sources, self._facts
        self._replace_rows(
            "holders", individuals.holders(*stores, axioms.individuals, axioms.values)
        )
        context.pinned = equality.pinned(context)
        self._linker.link(context)
        self._plans.clear()
        if self._compiled is not None:
            units, code = self._compiled
            code.drop(units.update(functools.partial(domain.definition, context)))
        else:
            self._engine.once("mknf_runtime:drop([])")
        self._unfinished = False
        return context

    def _replace_rows(self, kind: str, rows: Iterable[Compound]) -> None:
        old, new = self._rows.get(kind, {}), {repr(row): row for row in rows}
        # To retract a row with variables might take one that only unifies with it.
        kept = old.keys() & new if kind == "assertions" or old.keys() == new.keys() else set()
        values = {
            "_Added": [row for key, row in new.items() if key not in kept],
            "_Removed": [row for key, row in old.items() if key not in kept],
        }
        self._engine.once("mknf_runtime:change_rows(_Added, _Removed)", values)
        self._rows[kind] = new

    def statistics(self) -> dict[str, Any]:
        """Return the engine's figures, and those of the tableau."""
        goal = "findall([_Q, _N], mknf_oracle:proofs(_Q, _N), Ns), flag(mknf_cache_hits, H, H)"
        answer = self._engine.once(goal)
        assert answer is not None
        proofs = dict(answer["Ns"])
        return {
            **self._engine.statistics(),
            "tableau_calls": sum(proofs.values()),
            "cache_hits": answer["H"],
            "tableau_axioms": self._axioms_behind(proofs),
        }

    def _axioms_behind(self, numbers: Container[int]) -> list[str]:
        """Describe the axioms that made the tableau necessary for these questions."""
        asked = [question for question, i in self.oracle.questions.items() if i in numbers]
        axioms = dict.fromkeys(
            x for each in asked for x in walks.beyond_rules(self.context(), each)
        )
        return [f"{axiom.place}: {show(axiom)}" for axiom in axioms]

    def has_constant(self, name: str) -> bool:
        """Whether the ontology, a fact or a rule mentions an atom, under any name."""
        self.context()
        values = {"_X": self.names.constant(name)}
        return self._engine.once("mknf_runtime:held_as(_, _X)", values) is not None

    def check_goal(self, goal: Any) -> None:
        """Raise an Error if a goal has an unknown predicate."""
        usage = self.program.usage(goal, known=True)
        for atom in usage.atoms:
            if self._is_unknown(atom.predicate) and atom.predicate not in usage.updated:
                raise Error(lint.unknown_message(self.program, atom.predicate))

    def _is_unknown(self, predicate: Predicate) -> bool:
        mentioned = predicate[:2] in self.program.mentioned
        return not mentioned and lint.is_unknown(self.program, predicate)


def _undecided(goal: Any, truth: str) -> list[tuple[()]]:
    shown = term_text(goal) if not variables([goal]) else "an answer"
    raise Error(f"plain Prolog cannot go on from {shown}, which is {truth}")
