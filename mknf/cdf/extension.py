"""Keeps CDF's queries, intensional rules and frames in step with a knowledge base.

Nothing is loaded or computed for a knowledge base that uses none of them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

import kb.cdf
from kb.cdf import intensional
from kb.cdf.facts import read_facts
from kb.cdf.identifiers import KINDS, normal
from kb.cdf.implied import BUILT_IN, built_in_links, needs_links
from kb.cdf.loaders import LOADERS
from kb.cdf.type0 import INTENSIONAL, PREDICATES, Type0
from kb.model import store
from kb.model.document import Document
from mknf.cdf.contributions import Contributions
from mknf.runtime.core import Core
from slg.errors import SourceError
from slg.pauses import let_go
from slg.terms import subterms, variables
from slg.values import Compound

if TYPE_CHECKING:
    from kb.frames import Frames
    from mknf.cdf.frames import FrameBridge
    from mknf.cdf.intensional import IntensionalRules
    from mknf.cdf.type1 import Type1Queries

_OWN = "mknf_cdf"
_TYPE1 = {"allModelsEntails": 2, "aME": 2, "consistentWith": 2, "checkIdConsistency": 1, "k": 1}
_MODULES = {
    **dict.fromkeys(PREDICATES.items(), "kb_type0"),
    **dict.fromkeys(intensional.GOALS.items(), "kb_intensional"),
    **dict.fromkeys([("localClassExpression", 3), ("check_lce", 2)], "kb_local"),
    **dict.fromkeys([*_TYPE1.items(), *LOADERS, ("frame_computes", 3), ("frame_needs", 3)], _OWN),
}
_FILES = {
    _OWN: Path(__file__).with_name("goals.P"),
    "mknf_cdf_watch": Path(__file__).with_name("watch.P"),
    **{f"kb_{x}": Path(kb.cdf.__file__).with_name(f"{x}.P") for x in ("intensional", "local")},
}
_NO_FACTS: list[Compound] = []
_RULED = [
    (name.replace("_int", suffix), arity)
    for name, arity in intensional.PREDICATES.items()
    for suffix in ("_int", "_ext")
]


class Cdf:
    """The `Extension` for CDF and frames."""

    def __init__(self, core: Core) -> None:
        self._core = core
        self._contributions = Contributions(core)
        self._loaded: set[str] = set()
        self._wanted: list[tuple[str, int]] = []
        self._type0: Type0 | None = None
        self._type1: Type1Queries | None = None
        self._bridge: FrameBridge | None = None
        self._intensional: IntensionalRules | None = None
        self._refreshing = False
        # What each part was last brought up to date with.
        self._state: object = None
        self._told: tuple[Document, list[Compound]] | None = None
        self._linked: tuple[object, bool] = None, False
        self._links_stamp: object = None

    def provides(self, name: str, arity: int) -> bool:
        """Whether this is one of CDF's goals. If so, the next `refresh` defines it."""
        if (name, arity) in _MODULES:
            self._core.reasoner.scope.take_all()
            self._wanted.append((name, arity))
        return (name, arity) in _MODULES

    def answer(self, goal: Any, free: list[Any]) -> list[list[Any]] | None:
        """Take note of a goal. If it is one Type-0 query, which needs no plan, return its rows."""
        core = self._core
        self.refresh()
        if self._intensional is not None and self._intensional.ranges and not core.asking:
            self._ask_about(goal)
        if not isinstance(goal, Compound) or PREDICATES.get(goal.name) != len(goal.args):
            return None
        name, arity = goal.name, len(goal.args)
        if core.state.defines(name, arity) or core.state.names.predicate(name, arity) is not None:
            return None
        if self._type0 is None:
            self._use_type0()
        answer = core.engine.require("kb_type0:rows(_Job, Rows)", {"_Job": [goal, "true", *free]})
        return list(answer["Rows"])

    def update(self, facts: list[tuple[Any, int]], file: str, adding: bool) -> None:
        """Tell or retract `_ext` facts, each with its line, inside a transaction."""
        if facts:
            told = read_facts(facts, file)
            (self._contributions.tell if adding else self._contributions.retract)(told)
            let_go(told.axioms)

    def read(self, file: str) -> None:
        """Read a file of frames."""
        self.frames.read(file)

    def saved(self) -> Callable[[], None]:
        """Return what makes it forget all that it contributes from now on, when that is undone."""
        restores = [
            part.saved() for part in (self._contributions, self._bridge) if part is not None
        ]
        had_bridge = self._bridge is not None

        def restore() -> None:
            for each in restores:
                each()
            if self._bridge is not None and not had_bridge:
                self._bridge.forget()
            if self._intensional is not None:
                self._intensional.forget()
            self._links_stamp = None

        return restore

    def warnings(self) -> list[SourceError]:
        """Return what is doubtful in the frames, and in the answers of intensional rules."""
        return [x for part in (self._bridge, self._intensional) if part for x in part.warnings]

    @property
    def is_settled(self) -> bool:
        """Whether `refresh` has nothing to add to the ontology."""
        if self._state is not None and self._state == self._now():
            return True
        return not (
            self._bridge or self._intensional or any(self._core.state.defines(*x) for x in _RULED)
        )

    @property
    def frames(self) -> Frames:
        """The frames, of which there may be none yet."""
        if self._bridge is None:
            from mknf.cdf.frames import FrameBridge

            self._load(_OWN)
            self._bridge = FrameBridge(self._core, self._contributions, self._propagate)
        return self._bridge.frames

    def refresh(self) -> None:
        """Bring everything up to date with the knowledge base, if that has changed."""
        if self._wanted:
            self._define_wanted()
        if self._refreshing or self._state == self._now():
            return
        self._refreshing = True
        try:
            self._state = None
            self._propagate()
            if self._bridge is not None:
                self._bridge.refresh()
            self._link()
            if self._intensional or any(self._core.state.defines(*each) for each in _RULED):
                self._derive()
            self._define_wanted()
            self._state = self._now()
        finally:
            self._refreshing = False

    def _now(self) -> object:
        stamp = self._intensional and self._core.engine.once("mknf_cdf_watch:stamp(Stamp)")
        return self._core.state.version, self._bridge and self._bridge.version, stamp

    def _derive(self) -> None:
        if self._intensional is None:
            from mknf.cdf.intensional import IntensionalRules

            self._load("mknf_cdf_watch")
            self._load("kb_intensional")
            self._intensional = IntensionalRules(
                self._core, self._contributions, self._use_type0(), self._relink
            )
        bridge = self._bridge
        self._intensional.refresh(bridge.version if bridge else 0, bool(bridge and bridge.computes))

    def _ask_about(self, goal: Any) -> None:
        named = [
            normal(part)
            for part in subterms(goal)
            if isinstance(part, Compound) and part.name in KINDS and not variables([part])
        ]
        self._core.engine.once("kb_intensional:ask_about(_Ids)", {"_Ids": named})
        self.refresh()

    def _relink(self) -> None:
        self._propagate()
        self._link()

    def _link(self) -> None:
        """State the subsumptions among products and primitive values."""
        names = self._core.state.names
        if self._linked[0] is not names:
            self._linked = names, needs_links(names.entities())
        if not (self._linked[1] or self._contributions.contributes(BUILT_IN)):
            return
        engine, stamp = self._core.engine, "kb_local:links_stamp(Stamp)"
        self._use_type0()
        self._load("kb_local")
        if engine.once(stamp) != self._links_stamp:
            self._contributions.replace(BUILT_IN, {x: x for x in built_in_links(engine)})
            self._propagate()
            self._links_stamp = engine.once(stamp)

    def _propagate(self) -> None:
        if _OWN in self._loaded:
            self._core.engine.once(f"{_OWN}:new_epoch")
        if self._type0 is not None:
            self._use_type0()

    def _use_type0(self) -> Type0:
        self._type0 = type0 = self._type0 or Type0(self._core.engine)
        document = self._core.state.document
        extra = self._bridge.cdf_facts if self._bridge else _NO_FACTS
        if self._told is None or self._told[0] is not document or self._told[1] is not extra:
            self._told = None
            axioms = [x for x in document.axioms if x.file not in (BUILT_IN, INTENSIONAL)]
            facts = document.cdf_facts + extra
            if self._bridge is not None:
                self._core.engine.once(f"{_OWN}:offer_to_type0")
            type0.update(attrs.evolve(document, axioms=axioms, cdf_facts=facts))
            self._told = document, extra
        return type0

    # CDF's goals are defined when a rule or a goal first has them.

    def _define_wanted(self) -> None:
        while self._wanted:
            name, arity = self._wanted[-1]
            values = {"M": self._module_of(name, arity), "N": name, "A": arity}
            goal = "functor(_G, N, A), retractall(user:_G), assertz(user:(_G :- M:_G))"
            self._core.engine.once(goal, values)
            self._wanted.remove((name, arity))

    def _module_of(self, name: str, arity: int) -> str:
        """Return the module that has one of CDF's goals, loaded and up to date."""
        module, core = _MODULES[name, arity], self._core
        if module != _OWN:
            self._use_type0()
        elif name in _TYPE1 and self._type1 is None:
            from mknf.cdf.type1 import Type1Queries

            self._type1 = Type1Queries(core, self._use_type0)
        elif (name, arity) in LOADERS:
            core.engine.register("load", 1, self._run_loader, inputs=1, module=f"{_OWN}_python")
        if module in _FILES:
            self._load(module)
        return module

    def _load(self, module: str) -> None:
        if module not in self._loaded:
            store.load_module(self._core.engine, _FILES[module])
            self._loaded.add(module)

    def _run_loader(self, goal: Any) -> Iterator[tuple[()]]:
        self._core.run_loaders(goal)
        self.refresh()
        self._core.reasoner.context()
        yield ()
