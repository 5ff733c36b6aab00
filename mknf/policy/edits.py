"""Facts to add or remove, and trying them out."""

from __future__ import annotations

import contextlib
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import attrs

from kb import model as m
from kb.clauses import normal as n
from kb.model import store
from kb.model.terms import entity_term, value_term
from mknf.explain.assertions import axiom_of
from mknf.explain.conclusions import Atom, Sort
from mknf.language import lint
from mknf.language.clauses import Predicate, check_definable, split_atom
from mknf.language.defeasible import OPPOSES, OVERRIDES, owner_of_facts, part_of
from mknf.policy.influence import Influence, source_of
from mknf.semantics.context import Context
from slg.errors import Error
from slg.terms import call
from slg.values import Var

if TYPE_CHECKING:
    from mknf.runtime.core import Core

_INDICATOR = re.compile(r"\s*(neg\()?(.+?)(?(1)\)?)/(\d{1,4})(?(1)\)?)\s*", re.DOTALL)


@attrs.frozen
class Edit:
    """A ground fact that is added, or else removed wherever it is stated."""

    adds: bool
    atom: Atom = attrs.field(eq=lambda atom: atom.key)


def asserted(axiom: m.Axiom) -> Atom | None:
    """Return the fact that an axiom states, if it is an assertion of a named class or role."""
    match axiom:
        case m.ClassAssertion(m.Class() as kind, m.Individual(x)):
            return Atom(Sort.CONCLUDED, kind, (x,))
        case m.ClassAssertion(m.Not(m.Class() as kind), m.Individual(x)):
            return Atom(Sort.CONCLUDED, n.negation(kind), (x,))
        case m.RoleAssertion(m.Role() | m.DataRole() as role, m.Individual(x), y, negated):
            subject = n.negation(role) if negated else role
            return Atom(Sort.CONCLUDED, subject, (x, value_term(y)))  # type: ignore[arg-type]
    return None


def _assertions(context: Context, axioms: Any) -> dict[Any, list[m.Axiom]]:
    """Return the assertions that are no rows of the store, by their atoms' keys."""
    found = defaultdict(list)
    for axiom in axioms.document.axioms:
        if (atom := asserted(axiom)) is not None:
            found[atom.key].append(axiom)
    return found


class Editor:
    """Adds and removes facts, inside a transaction, without a new compilation if it can."""

    def __init__(self, core: Core) -> None:
        self._core = core
        self._state = core.state

    @contextlib.contextmanager
    def trying(self, edits: Iterable[Edit] = ()) -> Iterator[None]:
        """Make some edits for the length of a `with` block, and then undo all that it changed."""
        state = self._state
        savepoint = state.savepoint()
        try:
            state.begin(savepoint)
            self.apply(edits)
            yield
        finally:
            state.abandon(savepoint)
        state.recover()
        self._core.prepare("true")

    def apply(self, edits: Iterable[Edit]) -> None:
        state, context = self._state, self._core.reasoner.context()
        added, removed = [], []
        axioms: list[m.Axiom] = []
        for edit in edits:
            if not edit.adds:
                removed += self._rows(context, edit.atom)
                axioms += context.cached(_assertions, state.axioms).get(edit.atom.key, ())
            elif (predicate := self.holder(context, edit.atom)) is None:
                added.append(store.row(axiom_of(edit.atom)))
            else:
                state.declare({predicate})
                added.append(state.facts.declared_row(predicate, edit.atom.arguments))
        if added or removed:
            self._core.reasoner.scope.take(store.entities_of((*added, *removed)))
            state.facts.change(list(filter(None, added)), removed)
            state.version += 1
        if gone := set(map(id, axioms)):
            kept = [x for x in state.document.axioms if id(x) not in gone]
            state.change_document(m.signature(axioms), axioms=kept)

    def holder(self, context: Context, atom: Atom) -> Predicate | None:
        """Return the predicate to hold a new fact; None if an assertion has the same effect."""
        sort, subject, ends = atom
        if sort is Sort.RULES:
            return Predicate(*subject)
        own = context.heads.get(subject, ())
        if stored := [x for x in own if x in context.program.relations]:
            return stored[0]
        source = source_of(subject)
        name = own[0].name if own else self._state.names.show(source)
        predicate = Predicate(name, len(ends), source != subject)
        is_plain = source == subject and not isinstance(source, m.DataRole)
        is_seen = source in context.cached(_read_bare) or context.cached(Influence).is_indirect
        return (
            None
            if is_plain and not is_seen and context.program.in_ontology(predicate)
            else predicate
        )

    def is_stated(self, atom: Atom) -> bool:
        """Whether a fact of the rules or an assertion of the ontology says it."""
        context = self._core.reasoner.context()
        return atom.key in context.cached(_assertions, self._state.axioms) or any(
            self._state.engine.once("_Row", {"_Row": row}) for row in self._rows(context, atom)
        )

    def place_in_ontology(self, atom: Atom) -> str | None:
        """Return where the ontology states a fact, which may be empty; None if it does not."""
        context = self._core.reasoner.context()
        for axiom in context.cached(_assertions, self._state.axioms).get(atom.key, ()):
            return axiom.place
        is_row = isinstance(atom.subject, m.Entity)
        place = store.place_of(self._state.engine, atom.subject, atom.arguments) if is_row else None
        return None if place is None else ":".join(str(x) for x in place if x)

    def _rows(self, context: Context, atom: Atom) -> list[Any]:
        sort, subject, ends = atom
        own = [subject] if sort is Sort.RULES else context.heads.get(subject, ())
        rows = [context.facts.row(x, ends) for x in own if x in context.program.relations]
        if isinstance(subject, m.Entity):
            name = "class_assertion" if len(ends) == 1 else "role_assertion"
            rows.append(call(store.MODULE, name, entity_term(subject), *ends, Var("_"), Var("_")))
        return rows


def _read_bare(context: Context) -> set[Any]:
    """Return the classes and roles of which some rule sees only what the rules conclude."""
    program = context.program
    atoms = [x for usage in program.usages.values() for x in usage.atoms if not x.known]
    if any(usage.opaque_calls for usage in program.usages.values()):
        return set(program.names.entities())
    return {program.entity(x.predicate) for x in atoms}


class Changeable:
    """The predicates, classes and roles whose facts may change. Make it inside `Editor.trying`.

    Without `names` they are those that have facts, or have no rules.

    Attributes:
        subjects: That of each one's atoms, with its arity.
        sources: Has their sources as keys.
    """

    def __init__(self, core: Core, names: Iterable[str] | None) -> None:
        state, editor = core.state, Editor(core)
        program = state.program
        if names is None:
            own = (x for x in (*program.relations, *program.undefined()) if not part_of(x))
            chosen = [x for x in own if x not in (OPPOSES, OVERRIDES) or not program.has_defaults]
        else:
            chosen = [_predicate(core, x) for x in ([names] if isinstance(names, str) else names)]
        context = core.reasoner.context()
        atoms = (context.cached(Influence).concluded(x, (0,) * x.arity) for x in chosen)
        # To declare them in each trial would compile the rules as often.
        state.declare(set(filter(None, (editor.holder(context, atom) for atom in atoms))))
        context = core.reasoner.context()
        concluded = context.cached(Influence).concluded
        self.subjects = {concluded(x, ()).subject: x.arity for x in chosen}
        self.sources = dict.fromkeys(map(source_of, self.subjects), 0)
        if names is None:
            self.subjects |= context.cached(_without_rules)
            self.sources |= context.cached(_without_rules)

    def fact_for(self, atom: Atom) -> Atom | None:
        """Return the atom as a fact that may change, or None."""
        subject = owner_of_facts(atom.subject) if atom.sort is Sort.RULES else atom.subject
        return atom._replace(subject=subject) if subject in self.subjects else None


def _without_rules(context: Context) -> dict[Any, int]:
    entities = filter(store.is_ordinary, context.program.names.entities())
    return {x: 1 if isinstance(x, m.Class) else 2 for x in entities if x not in context.heads}


def _predicate(core: Core, text: str) -> Predicate:
    found = _INDICATOR.fullmatch(text) if isinstance(text, str) else None
    if found is None:
        raise Error(f"expected Name/Arity for what may change, as in origin/2, not {text!r}")
    name = found[2].strip()
    if name.startswith("'") and (atom := split_atom(core.goals.parse(name))):
        name = atom[0].name
    predicate = Predicate(name, int(found[3]), bool(found[1]))
    check_definable(predicate, None, None)
    program = core.state.program
    if program.has_defaults and predicate == OPPOSES:
        raise Error("opposes/2 is part of the rules, and not among the facts that may change")
    is_priority = program.has_defaults and predicate == OVERRIDES
    if lint.is_unmentioned(program, predicate) and not is_priority:
        raise Error(lint.unknown_message(program, predicate))
    return predicate
