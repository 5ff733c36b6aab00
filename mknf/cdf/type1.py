"""The Type-1 queries and `k/1`, with what the rules make true."""

from collections.abc import Callable, Iterator
from typing import Any

from kb import model as m
from kb.cdf.identifiers import normal
from kb.cdf.type1 import Type1, question
from kb.model.terms import entity_iri, term_literal, term_text
from mknf.runtime.core import Core
from mknf.semantics import known
from slg.errors import Error, PrologError
from slg.terms import substituted, subterms, variables
from slg.values import Compound, Var

MODULE = "mknf_cdf_python"
_OTHER = Var("Other")


def _opened(term: Any) -> Any:
    """Undo `sealed/2`."""
    if not isinstance(term, Compound):
        return [*map(_opened, term)] if isinstance(term, list) else term
    if term.name == "$VAR":
        return Var(f"V{term.args[0]}")
    return Compound(term.name, map(_opened, term.args))


class _Circular(Error):
    """The question needs what rules conclude from its own answer."""


class Type1Queries:
    """Answers the calls that `goals.P` makes."""

    def __init__(self, core: Core, use_type0: Callable[[], object]) -> None:
        self._core, self._use_type0 = core, use_type0
        self._prover: Type1 | None = None
        self._axioms: list[m.Axiom] | None = None
        core.engine.register("satisfiable", 1, self._satisfiable, inputs=1, module=MODULE)
        core.engine.register("known_instance", 2, self._instances, inputs=1, module=MODULE)

    def _satisfiable(self, ids: Any) -> Iterator[tuple[()]]:
        core = self._core
        if self._prover is None or self._axioms is not core.state.axioms.kept:
            old, self._prover = self._prover, None
            if old is not None:
                old.close()
            self._axioms = core.state.axioms.kept
            self._prover = Type1(
                core.engine, core.state.axioms.kept, core.state.axioms.unique_names, self._use_type0
            )
        parts = ids if isinstance(ids, list) else [ids]
        conjuncts = [question(_opened(part), core.state.names) for part in parts]
        facts = _Ruled(core)
        found = self._prover.satisfiable(conjuncts, facts, core.tuning.nearest_assertions)
        atom = _denied_atom(conjuncts, core) if found is None else None
        if atom is not None and self._is_consistent():
            # Then `known` says the same, and follows only the edges that matter.
            yield from [()] * (not list(self._known(atom)))
            return
        if not (self._prover.satisfiable(conjuncts, facts) if found is None else found):
            return
        # What was still being derived has been left out. That is safe if it could change nothing.
        if facts.pending and not self._prover.satisfiable(conjuncts, _Ruled(core, assume=True)):
            raise _circular(core, facts.pending[0])
        yield ()

    def _is_consistent(self) -> bool:
        """Whether the knowledge base is sure to be so. Inside a rule it may be too soon."""
        try:
            rows = self._core.reasoner.rows(known.contradicted, None, [], 1)
            return all(truth == "undefined" for truth, _ in rows)
        except (PrologError, _Circular) as error:
            if isinstance(error, PrologError) and not _is_reentry(error):
                raise
            return False

    def _instances(self, goal: Any) -> Iterator[tuple[Any]]:
        return self._known(_opened(goal))

    def _known(self, goal: Any) -> Iterator[tuple[Any]]:
        free = variables([goal])
        try:
            rows = self._core.ask(goal)
        except PrologError as error:
            if not _is_reentry(error):
                raise
            shown = term_text(goal)
            raise _Circular(f"k({shown}) depends on itself; write known({shown}) there") from None
        for truth, *values in rows:
            if truth != "undefined":
                yield (substituted(goal, dict(zip(free, values, strict=True))),)


class _Ruled:
    """The assertions that rules make true.

    Args:
        assume: Whether to take for true an atom whose rules are in the middle of asking this.
    """

    def __init__(self, core: Core, assume: bool = False) -> None:
        self._core, self._assume = core, assume
        program = core.state.program
        self._entities = [(e, p.negative) for p in program.defined() if (e := program.entity(p))]
        self.pending: list[m.Entity] = []

    def about(self, individual: m.Individual) -> Iterator[m.Axiom]:
        name: Any = individual.name
        for entity, negated in self._entities:
            patterns = [[name]] if isinstance(entity, m.Class) else [[name, _OTHER]]
            patterns += [[_OTHER, name]] if isinstance(entity, m.Role) else []
            for arguments in patterns:
                yield from self._true(entity, negated, arguments)

    def of(self, wanted: m.Entity) -> Iterator[m.Axiom]:
        for entity, negated in self._entities:
            if wanted in (entity, m.THING):
                arguments = [Var("One")] if isinstance(entity, m.Class) else [Var("One"), _OTHER]
                yield from self._true(entity, negated, arguments)

    def _true(self, entity: m.Entity, negated: bool, arguments: list[Any]) -> Iterator[m.Axiom]:
        atom, free = _atom(entity, arguments), variables(arguments)
        try:
            rows = self._core.ask(Compound("neg", (atom,)) if negated else atom)
        except (PrologError, _Circular) as error:
            if isinstance(error, PrologError) and not _is_reentry(error):
                raise
            if self._assume and free:
                raise _circular(self._core, entity) from None
            self.pending.append(entity)
            rows = [["true"]] if self._assume else []
        for truth, *values in rows:
            if truth != "undefined":
                found = dict(zip(free, values, strict=True))
                yield _assertion(entity, negated, *(normal(found.get(x, x)) for x in arguments))


def _atom(entity: m.Entity, arguments: list[Any]) -> Compound:
    if iri := entity_iri(entity):
        return Compound(f"<{iri}>", arguments)
    return Compound(":", (entity.namespace, Compound(str(entity.name), arguments)))


def _denied_atom(conjuncts: list[m.Expression], core: Core) -> Compound | None:
    """The atom of the rules whose entailment is being asked, if it is just that."""
    entity: m.Entity
    match conjuncts:
        case [m.OneOf((m.Individual(name),)), m.Not(m.Class() as entity)]:
            arguments = [name]
        case [
            m.OneOf((m.Individual(name),)),
            m.Not(m.Some(m.Role() as entity, m.OneOf((m.Individual(other),)))),
        ]:
            arguments = [name, other]
        case _:
            return None
    exists = (
        core.state.names.predicate(str(entity.name), len(arguments), entity.namespace) == entity
    )
    return _atom(entity, arguments) if exists and entity.namespace not in ("cdf", m.OWL) else None


def _assertion(entity: m.Entity, negated: bool, subject: Any, target: Any = None) -> m.Axiom:
    if isinstance(entity, m.Class):
        return m.ClassAssertion(m.Not(entity) if negated else entity, m.Individual(subject))
    assert isinstance(entity, (m.Role, m.DataRole))
    value = m.Individual(target) if isinstance(entity, m.Role) else term_literal(target)
    return m.RoleAssertion(entity, m.Individual(subject), value, negated)


def _is_reentry(error: PrologError) -> bool:
    return "reenter" in subterms(error.term)


def _circular(core: Core, entity: m.Entity) -> Error:
    name = core.state.names.show(entity)
    return _Circular(
        f"a Type-1 query needs the rules for {name}, which ask it themselves; "
        "write known(...) there"
    )
