"""What the prompt shows of a knowledge base: its names, its statements and its tables."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Protocol

from kb import model as m
from kb.model import store
from kb.printer import show as notation
from mknf.language import lint
from mknf.language.bodies import Subgoal
from mknf.language.clauses import Predicate
from mknf.language.defeasible import part_of
from mknf.plan.ir import Copy, Key
from mknf.runtime.core import Core
from mknf.semantics import known
from slg.engine import Engine
from slg.errors import Error
from slg.repl.session import counted, show, table_line
from slg.terms import is_anonymous, replaced, substituted, term
from slg.values import Compound, Var

PROLOG = Path(__file__).with_suffix(".P")
_KINDS = {m.Class: "class", m.Role: "role", m.DataRole: "data role"}


class Prompt(Protocol):
    """What is needed of the session."""

    core: Core
    engine: Engine

    def views(self, name: str, *arguments: object) -> Any: ...
    def text(self, term: Any, /) -> str: ...


def names(session: Prompt, start: str) -> Iterator[tuple[str, str]]:
    """Yield the predicates, classes and roles, and the individuals that have this start."""
    state = session.core.state
    document = state.statements.document
    yield from (("known", "/1"), ("dlnot", "/1"), ("neg", "/1"))
    defined = (
        x for x in state.program.defined() if x not in state.program.foreign and not part_of(x)
    )
    yield from ((predicate.name, f"/{predicate.arity}") for predicate in defined)
    for entity in filter(store.is_ordinary, state.names.entities()):
        for name in (entity.name, *document.labels.get(entity, ())):
            if isinstance(name, str):
                yield name, _KINDS[type(entity)]
    if start:
        stated = (x.name for x in document.signature() if isinstance(x, m.Individual))
        stored = session.views("constants", start)
        yield from ((x, "individual") for x in (*stored, *stated) if isinstance(x, str))


def predicates(session: Prompt, text: str) -> list[Predicate]:
    """Return the predicates that `name`, `name/2` or an atom stands for."""
    program = session.core.state.program
    match session.core.call(lambda: session.core.goals.parse(text)):
        case Compound("/", (str(name), int(arity))):
            arities = {arity}
        case Compound(name, arguments):
            arities = {len(arguments)}
        case str(name):
            arities = {1, 2, *(p.arity for p in program.defined() if p.name == name)}
        case _:
            raise Error("name a predicate, as in p or p/2; a capital needs quotes: 'Cat'")
    found = [Predicate(name, arity) for arity in sorted(arities)]
    if known := [predicate for predicate in found if not lint.is_unknown(program, predicate)]:
        return known
    raise Error(lint.unknown_message(program, found[0]))


def listing(session: Prompt, text: str) -> None:
    """Print the facts, rules and axioms of some predicates, or of all."""
    core = session.core
    core.call(core.refresh)
    program, names = core.state.program, core.state.names
    wanted = predicates(session, text) if text else None
    for predicate in (x for x in program.defined() if not part_of(x)):
        if wanted is None or predicate._replace(negative=False) in wanted:
            show(_facts(session, predicate), bool(text), core.state.facts.count(predicate))
            clauses = program.clauses.get(predicate, ())
            show((_clause_text(session, clause.source) for clause in clauses), whole=True)
            print()
    if wanted is None:
        show((_clause_text(session, clause.source) for clause in program.constraints), whole=True)
    entities = {program.entity(predicate) for predicate in wanted or ()} - {None}
    if wanted is None or entities:
        stated = (*core.state.document.axioms, *store.assertions(core.engine))
        axioms = (x for x in stated if not entities or not entities.isdisjoint(m.signature([x])))
        show((f"% {notation(axiom, names)}" for axiom in axioms), whole=bool(text))


def _facts(session: Prompt, predicate: Predicate) -> Iterator[str]:
    if predicate in session.core.state.program.relations:
        ends = [Var(f"A{i}") for i in range(predicate.arity)]
        row = session.core.state.facts.row(predicate, ends)
        given = {"_Job": term("-", row, predicate.applied(ends))}
        goal = "_Job = _Row-_Fact, call(_Row), '$term_text'(_Fact, 17, Text)"
        yield from (f"{answer['Text']}." for answer in session.engine.query(goal, given))


def _clause_text(session: Prompt, source: Any) -> str:
    def named(variable: Var) -> Any:
        name = "_" if is_anonymous(variable) else variable.name.replace(" ", "")
        return term("$VAR", term("$VAR", name))

    return str(session.views("portrayed", replaced(source, named))).rstrip()


def tables(session: Prompt, text: str) -> None:
    """Print the tables of the user's predicates and goals; of some predicates, with the answers."""
    wanted = predicates(session, text) if text else None
    meanings = {}
    for procedure, keys in session.core.reasoner.procedures().items():
        found = filter(None, (_meaning(session, key, wanted) for key in keys))
        meanings[procedure] = min(found, key=lambda meaning: meaning[0], default=None)
    rows = session.views("generated_tables")
    own = [(meaning[1], row) for row in rows if (meaning := meanings.get(row[1]))]
    if wanted is None:
        show(table_line(session.text(goal(ends)), *counts) for goal, (_, _, ends, *counts) in own)
    for goal, (table, _, ends, *counts) in own if wanted else ():
        print(table_line(session.text(goal(ends)), *counts))
        show(
            f"    {session.text(goal(values))}{'' if truth == 'true' else f'  ({truth})'}"
            for truth, *values in session.views("table_answers", table)
        )
    if not own:
        print("% There are no tables of your own goals; what is quick to look up needs none.")
    if wanted is None and len(rows) > len(own):
        print(f"% The reasoner keeps {counted(len(rows) - len(own), 'table')} for itself.")


def _meaning(
    session: Prompt, key: Key, wanted: list[Predicate] | None
) -> tuple[int, Callable[[list[Any]], Any]] | None:
    """Return a rank, and what makes a user's goal from the arguments of a generated predicate."""
    subject, state = key.subject, session.core.state
    if key.copy is not Copy.T:
        return None
    if isinstance(subject, Subgoal) and wanted is None:
        head, body = subject.head, subject.body
        return 1, lambda ends: substituted(body, dict(zip(head, ends, strict=True)))
    if key.define is known.known and type(subject) in _KINDS:
        arity = 1 if isinstance(subject, m.Class) else 2
        labels = state.statements.document.labels.get(subject, ())
        used = [x for x in labels if (x, arity) in state.program.mentioned]
        asked = [x for x in wanted or () if state.program.entity(x) == subject]
        subject = asked[0] if asked else Predicate([*used, state.names.show(subject)][0], arity)
    elif (
        not isinstance(subject, Predicate)
        or part_of(subject)
        or state.program.entity(subject) is not None
    ):
        return None
    return (0, subject.applied) if wanted is None or subject in wanted else None
