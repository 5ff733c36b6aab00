"""The Type-1 queries and `k/1`, with what the rules make true."""

from collections.abc import Callable, Iterator
from typing import Any

from kb import model as m
from kb.cdf.type1 import Type1, question
from kb.tableau import unsupported
from kb.terms import entity_iri, term_literal
from mknf.cdf.host import Host
from mknf.terms import substituted
from slg.values import Compound, Truth, Var

MODULE = "mknf_cdf_python"
_OTHER = Var("Other")


def _opened(term: Any) -> Any:
    """Undo `sealed/2`."""
    if not isinstance(term, Compound):
        return term
    if term.name == "$VAR":
        return Var(f"V{term.args[0]}")
    return Compound(term.name, map(_opened, term.args))


class Proofs:
    """Answers the calls that `goals.P` makes."""

    def __init__(self, host: Host, use_type0: Callable[[], None]) -> None:
        self._host, self._use_type0 = host, use_type0
        self._prover: Type1 | None = None
        self._version = -1
        host.engine.register("satisfiable", 1, self._satisfiable, inputs=1, module=MODULE)
        host.engine.register("known_instance", 2, self._instances, inputs=1, module=MODULE)

    def _satisfiable(self, ids: Any) -> Iterator[tuple[()]]:
        host = self._host
        if self._prover is None or self._version != host.version:
            if self._prover is not None:
                self._prover.close()
                self._prover = None
            document = host.document
            refused = {axiom for axiom, _ in unsupported(document.axioms)}
            axioms = [axiom for axiom in document.axioms if axiom not in refused]
            self._prover = Type1(
                host.engine, axioms, document.unique_names, self._facts_about, self._use_type0
            )
            self._version = host.version
        parts = ids if isinstance(ids, list) else [ids]
        if self._prover.satisfiable([question(_opened(part), host.names) for part in parts]):
            yield ()

    def _instances(self, goal: Any) -> Iterator[tuple[Any]]:
        goal = _opened(goal)
        for answer in list(self._host.answers(goal)):
            if answer.truth is not Truth.UNDEFINED:
                yield (substituted(goal, {Var(name): answer[name] for name in answer}),)

    def _facts_about(self, individual: m.Individual) -> Iterator[m.Axiom]:
        for entity, negated in self._host.ruled_entities():
            if isinstance(entity, m.Class):
                if self._others(entity, negated, individual.name):
                    yield m.ClassAssertion(m.Not(entity) if negated else entity, individual)
            elif isinstance(entity, m.DataRole):
                for value in self._others(entity, negated, individual.name, _OTHER):
                    yield m.RoleAssertion(entity, individual, term_literal(value), negated)
            elif isinstance(entity, m.Role):
                for other in self._others(entity, negated, individual.name, _OTHER):
                    yield m.RoleAssertion(entity, individual, m.Individual(other), negated)
                for other in self._others(entity, negated, _OTHER, individual.name):
                    yield m.RoleAssertion(entity, m.Individual(other), individual, negated)

    def _others(self, entity: m.Entity, negated: bool, *arguments: Any) -> list[Any]:
        """The values of the open argument, if any, for which the atom holds."""
        iri = entity_iri(entity)
        atom = Compound(f"<{iri}>" if iri else str(entity.name), arguments)
        atom = atom if iri else Compound(":", (entity.namespace, atom))
        answers = self._host.answers(Compound("neg", (atom,)) if negated else atom)
        return [a.bindings.get(_OTHER.name) for a in answers if a.truth is not Truth.UNDEFINED]
