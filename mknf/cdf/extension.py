"""Keeps CDF's queries, intensional rules and frames in step with a knowledge base.

Nothing is loaded or computed for a knowledge base that uses none of them.
"""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

import kb.cdf
from kb import model as m
from kb import store
from kb.cdf import intensional
from kb.cdf.implied import BUILT_IN, built_in_links, needs_links
from kb.cdf.type0 import PREDICATES, Type0
from kb.document import Document
from mknf.cdf import derivation
from mknf.cdf.host import Host
from slg.values import Compound

if TYPE_CHECKING:
    from kb.frames import Frames
    from mknf.cdf.frames import FrameBridge
    from mknf.cdf.proofs import Proofs

_OWN = "mknf_cdf"
_TYPE1 = {"allModelsEntails": 2, "aME": 2, "consistentWith": 2, "checkIdConsistency": 1, "k": 1}
_MODULES = {
    **dict.fromkeys(PREDICATES.items(), "kb_type0"),
    **dict.fromkeys(intensional.GOALS.items(), "kb_intensional"),
    **dict.fromkeys([("localClassExpression", 3), ("check_lce", 2)], "kb_local"),
    **dict.fromkeys([*_TYPE1.items(), ("frame_computes", 3), ("frame_needs", 3)], _OWN),
}


class Extension:
    """The CDF side of one knowledge base, which calls `refresh` before each top-level query."""

    def __init__(self, host: Host) -> None:
        self._host = host
        self._loaded: set[str] = set()
        self._type0: Type0 | None = None
        self._proofs: Proofs | None = None
        self._bridge: FrameBridge | None = None
        self._derived: dict[str, dict[m.Axiom, m.Axiom]] = {}
        self._extra: dict[str, list[Any]] = {}
        self._state: tuple[int, int] | None = None
        self._told: list[Any] | None = None
        self._refreshing = False
        self._special: tuple[object, bool] = None, False
        self._wanted: list[tuple[str, int]] = []

    def provides(self, name: str, arity: int) -> bool:
        """Whether this is one of CDF's goals. If so, the next `refresh` defines it."""
        if (name, arity) in _MODULES:
            self._wanted.append((name, arity))
        return (name, arity) in _MODULES

    def inherited(self, goal: Any, free: list[Any]) -> list[list[Any]] | None:
        """Return the rows for a goal that is one Type-0 query, which needs no plan; else None."""
        if not isinstance(goal, Compound) or PREDICATES.get(goal.name) != len(goal.args):
            return None
        if not self._host.is_free(goal.name, len(goal.args)):
            return None
        self.refresh()
        if self._type0 is None:
            self._use_type0()
        query = "findall(_Row, kb_type0:_Goal, _All), sort(_All, Rows)"
        job = Compound("-", (["true", *free], goal))
        answer = self._host.engine.once(f"_Job = _Row-_Goal, {query}", {"_Job": job})
        assert answer is not None
        return list(answer["Rows"])

    def saved(self) -> Callable[[], None]:
        """Return what makes it forget all that it contributes from now on, when that is undone."""
        derived, extra = dict(self._derived), dict(self._extra)
        linked = set(self._bridge.linked) if self._bridge else set()

        def restore() -> None:
            self._derived, self._extra, self._told = derived, extra, None
            if self._bridge is not None:
                self._bridge.linked, self._bridge.published = linked, -1

        return restore

    def _define_wanted(self) -> None:
        while self._wanted:
            name, arity = self._wanted[-1]
            values = {"M": self._module_of(name, arity), "N": name, "A": arity}
            self._host.engine.once("functor(_G, N, A), assertz(user:(_G :- M:_G))", values)
            self._wanted.remove((name, arity))

    def _module_of(self, name: str, arity: int) -> str:
        """Return the module that has one of CDF's goals, loaded and up to date."""
        module = _MODULES[name, arity]
        if module == _OWN:
            self._load(_OWN, Path(__file__).with_name("goals.P"))
            if name in _TYPE1 and self._proofs is None:
                from mknf.cdf.proofs import Proofs

                self._proofs = Proofs(self._host, self._use_type0)
        else:
            self._use_type0()
            self._load(module, Path(kb.cdf.__file__).with_name(f"{module.removeprefix('kb_')}.P"))
        return module

    def _load(self, module: str, path: Path) -> None:
        if module not in self._loaded:
            store.load_module(self._host.engine, path)
            self._loaded.add(module)

    @property
    def frames(self) -> Frames:
        """The frames, of which there may be none yet."""
        if self._bridge is None:
            from mknf.cdf.frames import FrameBridge

            self._bridge = FrameBridge(self._host)
        return self._bridge.frames

    def cdf_facts(self) -> list[Any]:
        """Return the facts without logic that frames and intensional rules have added."""
        return [fact for facts in self._extra.values() for fact in facts]

    def refresh(self) -> None:
        """Bring everything up to date with the knowledge base, if that has changed."""
        self._define_wanted()
        if self._refreshing or self._state == self._now():
            return
        self._refreshing = True
        try:
            self._propagate()
            if self._bridge is not None:
                self._bridge.refresh(lambda document: self._replace("frames", document))
            self._propagate()
            if self._derived.get("rules") or derivation.has_rules(self._host):
                self._module_of("cdf_unprovable", 1)
                derivation.derive(self._host, lambda document: self._replace("rules", document))
            if self._special[0] is not (names := self._host.names):
                self._special = names, needs_links(names.entities())
            if self._derived.get("links") or self._special[1]:
                self._use_type0()
                links = built_in_links(self._host.engine, ())
                self._replace("links", Document(links))
            self._define_wanted()
            self._state = self._now()
        finally:
            self._refreshing = False

    def _now(self) -> tuple[int, int]:
        return self._host.version, self._bridge.frames.version if self._bridge else 0

    def _replace(self, owner: str, document: Document) -> None:
        """Make `document` all that `owner` contributes to the ontology."""
        old = self._derived.get(owner, {})
        new = {axiom: old.get(axiom, axiom) for axiom in document.axioms}
        added = [axiom for axiom in new.values() if axiom not in old]
        removed = [axiom for axiom in old.values() if axiom not in new]
        if added or removed:
            self._host.change(added, removed, [])
        self._derived[owner] = new
        if document.cdf_facts != self._extra.get(owner, []):
            self._extra[owner], self._told = document.cdf_facts, None
        self._propagate()

    def _propagate(self) -> None:
        if _OWN in self._loaded:
            self._host.engine.once(f"{_OWN}:new_epoch")
        if self._type0 is not None:
            self._use_type0()

    def _use_type0(self) -> None:
        self._type0 = self._type0 or Type0(self._host.engine)
        document = self._host.document
        stated = [*document.axioms, *document.cdf_facts]
        if self._told != stated:
            axioms = [axiom for axiom in document.axioms if axiom.file != BUILT_IN]
            facts = document.cdf_facts + self.cdf_facts()
            self._type0.update(attrs.evolve(document, axioms=axioms, cdf_facts=facts))
            self._told = stated
