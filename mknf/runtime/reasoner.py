"""Compiles one state of a knowledge base as far as goals need it, and evaluates them."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Container, Iterable, Iterator
from typing import Any

from kb.clauses import normal as n
from kb.model import store
from kb.model.terms import term_text
from kb.printer import show
from mknf.language import facts, lint, swrl
from mknf.language.axioms import Analysis
from mknf.language.bodies import Subgoal
from mknf.language.calls import Calls
from mknf.language.clauses import Predicate
from mknf.language.columns import Columns
from mknf.plan.code import Code
from mknf.plan.ir import Copy, Key
from mknf.plan.order import keeps_place
from mknf.plan.predicates import Predicates
from mknf.plan.sizes import Sizes, stored_name
from mknf.runtime import individuals
from mknf.runtime.linker import Linker
from mknf.runtime.listing import listing
from mknf.runtime.scope import Scope
from mknf.semantics import assertions, domain, equality, relevance, rules
from mknf.semantics.bound_rows import BoundRows
from mknf.semantics.context import Context
from mknf.semantics.oracle import Oracle
from mknf.state.state import State
from mknf.tuning import Tuning
from slg.errors import Error, ResourceError
from slg.terms import if_then_else, subterms, term, variables
from slg.values import Compound, Var

_UNPLANNED = -1


class Reasoner:
    """The generated code for a state. All of it is derived on demand.

    An error while code is made leaves it unfinished, until `recover` discards all that code.
    """

    def __init__(self, state: State, tuning: Tuning) -> None:
        self._state = state
        self._engine = engine = state.engine
        self._tuning = tuning
        self.oracle = Oracle(engine, tuning)
        self.scope = Scope(state, tuning)
        self._sizes = Sizes(engine, tuning.sample)
        self._context: Context | None = None
        self._compiled: tuple[Predicates, Code] | None = None
        self._plans: dict[Any, int | None] = {}
        self._sure: set[int] = set()  # The plans whose answers are all true.
        self._numbers = itertools.count()
        self._linker = Linker(engine, state.facts)
        self._bound_rows = BoundRows(engine)
        self._rows: dict[str, dict[str, Compound]] = {}
        self._analysis: Analysis | None = None
        self._settled_at: object = None
        self._unfinished = False
        engine.register("entry", 3, self._entry, inputs=2, module="mknf_python")
        engine.register("built_in", 3, swrl.built_in, inputs=2, module="mknf_python")
        engine.register("undecided", 2, _undecided, inputs=2, module="mknf_python")

    def recover(self) -> None:
        """Discard the code if it was left unfinished. No query may be running."""
        if self._unfinished:
            self._context = self._compiled = self._analysis = self._settled_at = None
            self._plans, self._rows = {}, {}
            self._engine.once("mknf_runtime:reset")
            self._bound_rows.clear()
            self._unfinished = False

    def context(self) -> Context:
        """Return the analysed state. Only the code and tables that it changes are discarded."""
        state = self._state
        if state.growth and self._context is not None and self._context.tuning is not self._tuning:
            self._context = self._context if self._has_few_facts() else None
        while state.growth:
            self._grown(*state.growth.popitem())
        if (
            self._context is None
            or self._context.program is not state.program
            or self.scope.is_outdated
        ):
            self._context = self._new_context()
            self.scope.is_outdated = False
        return self._context

    def _grown(self, predicate: Predicate, count: int) -> None:
        """Joins that were ordered for far fewer facts are planned again."""
        name = facts.stored_name(predicate)
        if self._compiled and self._sizes.has_outgrown(name, count):
            self._start_changing()
            self._plans.clear()
            code = self._compiled[1]
            code.drop(code.joining(lambda goal: stored_name(goal) == name))
            self._unfinished = False

    def settle(self) -> None:
        """Find the equalities that pinned predicates read (`semantics/equality.py`).

        Each round assumes those of the round before, starting from none.
        """
        context, version = self.context(), self._state.version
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
        """Return the plan for a call with its first arguments bound; None if it has no answer.

        With `only_true` it reads T alone, and so finds no answer inconsistent.
        """
        context = self.context()
        key = define, subject, bound, only_true
        if (plan := self._plans.get(key, _UNPLANNED)) == _UNPLANNED:
            self._start_changing()
            if self._compiled is None:
                predicates = Predicates(functools.partial(domain.definition, context))
                self._compiled = (
                    predicates,
                    Code(self._engine, predicates, self._sizes.measure, self._tuning),
                )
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
        answer = self._engine.require(
            "mknf_runtime:answers(P, A, Rows)", {"P": plan, "A": parameters}
        )
        return list(answer["Rows"])

    def procedures(self) -> dict[str, list[Key]]:
        """Return what each generated procedure computes, by its name."""
        return self._compiled[1].keys() if self._compiled else {}

    def listing(self, plan: int) -> str:
        """Return the clauses that a plan runs, as Prolog text."""
        assert self._compiled is not None
        calls = self._engine.require("mknf_runtime:plan(P, _, _, Calls)", {"P": plan})["Calls"]
        names = {x.name if isinstance(x, Compound) else x for x in subterms(calls)}
        return listing(self._engine, self._state.names, self._compiled[1].reached_from(names))

    def _new_plan(
        self, define: Any, subject: Any, bound: int, free: int, only_true: bool
    ) -> int | None:
        assert self._compiled is not None
        predicates, code = self._compiled
        true = predicates.get(Key(define, subject, Copy.T))
        if true is None:
            return None
        context = self.context()
        possible = (
            true if only_true else predicates.get(Key(define, subject, context.opposite(Copy.T)))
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
        is_known = not lint.is_unmentioned(self._state.program, predicate)
        ends = {Var(f"A{i}"): mode for i, mode in enumerate(modes)}
        head = tuple(sorted(ends, key=lambda x: ends[x] == "f"))
        valued = tuple(x for x in ends if ends[x] == "v")
        goal = Subgoal(head, predicate.applied(list(ends)), how == "known", None, bound, valued)
        # TU would wait for the ontology's refutations, which may rest on the caller.
        sees_ontology = how == "known" and self._state.program.entity(predicate) is not None
        only_true = (
            not sees_ontology
            and not self._state.program.needs_tables(predicate)
            and self._state.program.is_pure(predicate)
        )
        if (plan := self.plan(rules.subgoal, goal, bound, free, only_true)) is None:
            yield ("empty" if is_known else "unknown",)
        else:
            yield (term("plan", plan, plan in self._sure),)

    def _new_context(self) -> Context:
        program, axioms = self._state.program, self._state.axioms
        entities = {p: e for p in program.defined() if (e := program.entity(p)) is not None}
        part = self.scope.axioms()
        analysis = axioms.analysis(
            part, (entity for p, entity in entities.items() if p.negative), self._tuning.most_relays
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
        for relation in self._state.statements.sources.sql:
            relation.columns = columns
        calls = Calls(program, columns, analysis.theory.equality, shared)
        is_few = len(part) >= self._tuning.fewest_for_module and self._has_few_facts()
        tuning = self._tuning.for_few_facts() if is_few else self._tuning
        services = self._state.facts, self.oracle, self._bound_rows, tuning, columns, calls
        context = Context(analysis.theory, program, heads, analysis.concluded, *services)
        self._start_changing()
        if analysis is not self._analysis:
            self.oracle.use(part, analysis)
            self._replace_rows("assertions", assertions.rows(analysis.forms))
            self._analysis = analysis
        stores = program, columns, self._state.statements.sources, self._state.facts
        self._replace_rows(
            "holders", individuals.holders(*stores, axioms.individuals, axioms.values)
        )
        context.pinned = equality.pinned(context)
        self._linker.link(context)
        self._plans.clear()
        if self._compiled is not None:
            predicates, code = self._compiled
            code.drop(predicates.update(functools.partial(domain.definition, context)))
        else:
            self._engine.once("mknf_runtime:drop([])")
        self._unfinished = False
        return context

    def _has_few_facts(self) -> bool:
        """Sources and Python give any number of facts, and a rule for a role may join all pairs."""
        state, most = self._state, self._tuning.few_facts
        program = state.program
        roles = (program.entity(p) for p in program.clauses if p.arity == 2)
        if program.foreign or any(self.scope.has(role) for role in roles if role):
            return False
        stated = len(state.axioms.individuals) + store.count(self._engine, most)
        return stated + sum(map(state.facts.count, program.relations)) < most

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
        answer = self._engine.require(goal)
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
            x for each in asked for x in relevance.beyond_rules(self.context(), each)
        )
        return [f"{axiom.place}: {show(axiom)}" for axiom in axioms]

    def has_constant(self, name: str) -> bool:
        """Whether the ontology, a fact or a rule mentions an atom, under any name."""
        self.context()
        values = {"_X": self._state.names.constant(name)}
        return self._engine.once("mknf_runtime:held_as(_, _X)", values) is not None


def _undecided(goal: Any, truth: str) -> list[tuple[()]]:
    shown = term_text(goal) if not variables([goal]) else "an answer"
    raise Error(f"plain Prolog cannot go on from {shown}, which is {truth}")
