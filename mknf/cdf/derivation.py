"""Running intensional rules until their answers, as facts of the ontology, stop changing."""

from collections.abc import Callable
from typing import Any

from kb.cdf import intensional
from kb.cdf.facts import read_fact
from kb.cdf.identifiers import KINDS
from kb.document import Document
from kb.terms import term_text
from mknf.cdf.host import Host
from slg.errors import Error
from slg.values import Compound, Truth, Var

ORIGIN = "<intensional rules>"


def has_rules(host: Host) -> bool:
    """Whether there is any `_int` clause."""
    return any(host.defines(*predicate) for predicate in intensional.PREDICATES.items())


def derive(host: Host, publish: Callable[[Document], None]) -> None:
    """Publish the results of each round, and last the final ones.

    A series of rounds starts from nothing, so that no fact supports itself. Negated goals keep
    their values through a series, and are then judged afresh (`intensional.P`).

    Raises:
        Error: The rules do not settle, or give a malformed fact.
    """
    judgements: list[frozenset[str]] = []
    host.engine.once("retractall(kb_intensional:proved(_))")
    proved: frozenset[str] = frozenset()
    while proved not in judgements:
        judgements.append(proved)
        _series(host, publish)
        answer = host.engine.once("kb_intensional:settle(Proved)")
        assert answer is not None
        proved = frozenset(map(term_text, answer["Proved"]))
    if proved != judgements[-1]:
        raise _unsettled(proved ^ judgements[-1])


def _series(host: Host, publish: Callable[[Document], None]) -> None:
    facts: dict[str, Compound] = {}
    earlier: set[frozenset[str]] = set()
    while (state := frozenset(facts)) not in earlier:
        earlier.add(state)
        document = Document()
        for fact in facts.values():
            read_fact(fact, document, ORIGIN, None)
        if document.warnings:
            raise document.warnings[0]
        publish(document)
        before, facts = state, _round(host)
    if state != before:
        raise _unsettled(state ^ before)


def _round(host: Host) -> dict[str, Compound]:
    facts = {}
    for name, arity in intensional.PREDICATES.items():
        if host.defines(name, arity):
            variables = [Var(f"A{position}") for position in range(arity)]
            for answer in host.answers(Compound(name, variables)):
                if answer.truth is not Truth.UNDEFINED:
                    arguments = (_placed(answer[variable.name], host) for variable in variables)
                    fact = Compound(name.replace("_int", "_ext"), arguments)
                    facts[term_text(fact)] = fact
    return facts


def _placed(term: Any, host: Host) -> Any:
    """Give an identifier whose namespace the rule left open the one that its name has."""
    if isinstance(term, Compound) and term.name in KINDS and isinstance(term.args[-1], Var):
        return host.names.identifier(term.name, term.args[0])
    return term


def _unsettled(difference: frozenset[str]) -> Error:
    return Error(
        f"the intensional rules recurse through negation, and leave {min(difference)} undecided; "
        "hybrid rules with dlnot can be undefined"
    )
