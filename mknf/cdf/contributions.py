"""Changes to the ontology: the `_ext` facts that users tell, and what this package adds itself."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from kb import model as m
from kb.cdf.facts import is_plain_assertion
from kb.cdf.homonyms import renamed, separated
from kb.cdf.implied import BUILT_IN
from kb.cdf.type0 import INTENSIONAL
from kb.model import store
from kb.model.document import Document
from kb.readers import FRAMES, format_of
from mknf.runtime.core import Core
from slg.pauses import let_go
from slg.values import Compound, Var


class Contributions:
    """What frames, intensional rules and built-in links each contribute to the ontology."""

    def __init__(self, core: Core) -> None:
        self._core = core
        self._axioms: dict[str, dict[Any, m.Axiom]] = {}

    def saved(self) -> Callable[[], None]:
        """Return what takes them back to their present state, when the ontology goes back."""
        axioms = self._axioms
        return lambda: setattr(self, "_axioms", axioms)

    def contributes(self, owner: str) -> bool:
        return bool(self._axioms.get(owner))

    def replace(
        self,
        owner: str,
        axioms: Mapping[Any, m.Axiom],
        declared: Iterable[m.Entity | m.Individual] = (),
    ) -> None:
        """Make these axioms all that `owner` contributes. A key keeps its axiom."""
        core, old = self._core, self._axioms.get(owner, {})
        new = {key: old.get(key, axiom) for key, axiom in axioms.items()}
        added = [axiom for key, axiom in new.items() if key not in old]
        removed = [axiom for key, axiom in old.items() if key not in new]
        mentioned = {*_entities(added), *declared} - core.state.document.declared

        def change() -> None:
            new_rows, new_axioms = self._split(self._separated(added))
            old_rows, old_axioms = self._split(renamed(removed, core.state.document.homonyms))
            self._change_rows(new_rows, old_rows)
            if new_axioms or old_axioms:
                gone = {(x, x.file, x.fact) for x in old_axioms}
                own = (x for x in core.state.document.axioms if _is_contributed(x.file))
                numbers = {id(x) for x in own if (x, x.file, x.fact) in gone}
                kept = [axiom for axiom in core.state.document.axioms if id(axiom) not in numbers]
                core.state.change_document(mentioned, axioms=kept + new_axioms)
            else:
                core.state.change_document(mentioned)
            self._axioms = {**self._axioms, owner: new}

        if added or removed or mentioned:
            core.state.atomically(change)

    def tell(self, told: Document) -> None:
        """Add the facts that are not there yet."""
        core = self._core
        rows, axioms = self._split(self._separated(told.axioms))
        document = core.state.document
        rows = [row for row in rows if not any(_spaces(x) == _spaces(row) for x in self._rows(row))]
        self._change_rows(rows, [])
        let_go(rows)
        fields: dict[str, object] = {}
        if axioms:
            wanted = {axiom.fact: axiom for axiom in axioms}
            meant = set(axioms)
            for axiom in document.axioms:
                if axiom in meant and not _is_contributed(axiom.file):
                    wanted.pop(axiom.fact, None)
            fields = {"axioms": [*document.axioms, *wanted.values()]} if wanted else {}
        if told.cdf_facts:
            facts = list(dict.fromkeys([*document.cdf_facts, *told.cdf_facts]))
            fields |= {"cdf_facts": facts} if facts != document.cdf_facts else {}
        core.state.change_document([*_entities(told.axioms), *told.declared], **fields)

    def retract(self, told: Document) -> None:
        """Remove the facts, and the axioms of other formats that say the same."""
        core, document = self._core, self._core.state.document
        axioms = renamed(told.axioms, document.homonyms)
        rows = filter(None, (store.row(axiom) for axiom in axioms if _is_assertion(axiom)))
        self._change_rows([], [x for row in rows for x in self._rows(row) if _may_be(x, row)])
        facts, meant = {axiom.fact for axiom in axioms}, set(axioms)
        gone = [
            axiom
            for axiom in document.axioms
            if axiom in meant and (axiom.fact is None or axiom.fact in facts)
        ]
        fields: dict[str, object] = {}
        if numbers := {id(axiom) for axiom in gone if not _is_contributed(axiom.file)}:
            fields["axioms"] = [axiom for axiom in document.axioms if id(axiom) not in numbers]
        if (unwanted := set(told.cdf_facts)) and not unwanted.isdisjoint(document.cdf_facts):
            fields["cdf_facts"] = [fact for fact in document.cdf_facts if fact not in unwanted]
        core.state.change_document(_entities(gone), **fields)

    def _separated(self, axioms: list[m.Axiom]) -> list[m.Axiom]:
        """Return axioms that are about to be added, with the homonyms that they make told apart."""
        state, before = self._core.state, self._core.state.document
        document, moved = separated(before, state.engine, axioms)
        if document is not before:
            self._change_rows([], moved)
            state.change(document=document)
            if (document.homonyms, document.spaces) != (before.homonyms, before.spaces):
                self._core.updates.respell()
        return renamed(axioms, document.homonyms)

    def _change_rows(self, added: list[Compound], removed: list[Compound]) -> None:
        if added or removed:
            changed = (*added, *removed)  # What is removed comes back if a transaction is undone.
            self._core.reasoner.scope.take(store.entities_of(changed))
            self._core.state.facts.change(added, removed)

    def _rows(self, row: Compound) -> list[Compound]:
        """The rows of users' statements that make the same assertion."""
        name, ends = row.args[1].name, row.args[1].args[:-2]
        pattern = Compound(name, (*ends, Var("Origin"), Var("Line")))
        found = self._core.engine.query(Compound(":", (store.MODULE, pattern)))
        return [
            Compound(":", (store.MODULE, Compound(name, (*ends, each["Origin"], each["Line"]))))
            for each in found
            if not _is_contributed(each["Origin"].args[0])
        ]

    def _split(self, axioms: list[m.Axiom]) -> tuple[list[Compound], list[m.Axiom]]:
        """The rows for the axioms that the store can hold, and the other axioms."""
        homonyms = set(map(m.Individual, self._core.state.document.homonyms.values()))
        rows, others = [], []
        for axiom in axioms:
            is_plain = not homonyms or homonyms.isdisjoint(m.walk(axiom))
            if is_plain and _fits_store(axiom) and (row := store.row(axiom)):
                rows.append(row)
            else:
                others.append(axiom)
        return rows, others


def _may_be(stated: Compound, row: Compound) -> bool:
    """Whether two rows are about the same individuals. Other formats' have the namespace `mknf`."""
    neutral = m.DEFAULT_NAMESPACE, m.PRIMITIVE_NAMESPACE, store.DATA
    pairs = zip(_spaces(stated), _spaces(row), strict=True)
    return all(one == other or one in neutral or other in neutral for one, other in pairs)


def _is_contributed(file: str | None) -> bool:
    return file in ("<frames>", INTENSIONAL, BUILT_IN) or format_of(file or "") is FRAMES


def _spaces(row: Compound) -> Any:
    return row.args[1].args[-2].args[1:]


def _entities(axioms: list[m.Axiom]) -> list[m.Entity]:
    return [item for item in m.signature(axioms) if isinstance(item, m.Entity)]


def _is_assertion(axiom: m.Axiom) -> bool:
    return axiom.fact is None or axiom.fact.name != "necessCond_ext"


def _fits_store(axiom: m.Axiom) -> bool:
    """A row keeps no CDF fact, and would hand back a name that is a list in another form."""
    match axiom:
        case m.ClassAssertion(_, m.Individual(name)) if not isinstance(name, (str, int, float)):
            return False
    return axiom.fact is None or is_plain_assertion(axiom.fact)
