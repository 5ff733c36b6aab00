"""A TBox loaded into an engine."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from kb import model as m
from kb.model import identity
from kb.model.store import load_module
from kb.tableau import datatypes, terms
from kb.tableau.support import refusal, unsupported
from slg.values import Answer, Compound

if TYPE_CHECKING:
    from slg.engine import Answers, Engine

_CALLBACKS = "kb_tableau_python"


def load_prolog(engine: Engine, name: str = "tableau") -> None:
    """Load one of the prover's modules, unless the engine has it."""
    if engine.once(f"current_predicate({_CALLBACKS}:data_values/3)") is None:
        engine.register("value_in", 2, datatypes.value_in, inputs=2, module=_CALLBACKS)
        engine.register("integer_bounds", 3, datatypes.integer_bounds, inputs=1, module=_CALLBACKS)
        engine.register("data_values", 3, datatypes.data_values, inputs=2, module=_CALLBACKS)
        engine.register("built_in", 3, datatypes.built_in, inputs=2, module=_CALLBACKS)
    load_module(engine, Path(__file__).with_name(f"{name}.P"))


class TBox:
    """The class and role axioms of an ontology, ready for the predicates of `tableau.P`.

    It never changes: to update, load another and close this one. Assertions among the axioms are
    left to the caller. So are keys and SWRL rules unless `keys` is set, and then each proof must
    be given every named individual. With `lenient`, data values match as they do in rules
    (`kb.model.identity`), and not by OWL's stricter identity.

    Attributes:
        id: What stands for it in Prolog.

    Raises:
        UnsupportedError: Some axioms are beyond the prover; it lists them.
    """

    def __init__(
        self,
        engine: Engine,
        axioms: Iterable[m.Axiom],
        unique_names: bool = True,
        *,
        keys: bool = False,
        traced: bool = False,
        lenient: bool = False,
    ) -> None:
        general = [axiom for axiom in axioms if not isinstance(axiom, terms.ASSERTIONS)]
        if refused := unsupported(general):
            raise refusal(refused)
        load_prolog(engine)
        self.engine = engine
        self._models: dict[int, tuple[Sequence[Compound], Answers]] = {}
        made = engine.require("kb_tableau:new_tbox(T)")
        self.id: int = made["T"]
        try:
            if lenient:
                identity.install(engine)
                self.once("assertz(kb_tableau_store:lenient(T))")
            loaded = self.once(
                "kb_tableau:load_tbox(T, _Axioms, Unique, Traced)",
                _Axioms=terms.tbox_axioms(general, keys),
                Unique=str(unique_names).lower(),
                Traced=str(traced).lower(),
            )
            assert loaded is not None
        except BaseException:
            self.close()
            raise

    def once(self, goal: str, **bindings: Any) -> Answer | None:
        """Run a goal in which `T` is this TBox."""
        return self.engine.once(goal, {"T": self.id, **bindings})

    def satisfiable(self, assertions: list[Compound]) -> bool:
        """Whether the TBox has a model of these assertions."""
        return self.once("kb_tableau:satisfiable(T, _Facts)", _Facts=assertions) is not None

    def ask(self, assertions: Sequence[Compound], request: Compound) -> list[Any] | None:
        """Return the replies to a request of `serve/3`, or None if the assertions have no model.

        The model is kept until `close`, for later calls with the very same sequence.
        """
        _, server = self._models.pop(id(assertions), (None, None))  # An interrupt would end it.
        if server is None:
            bindings = {"T": self.id, "_Facts": list(assertions)}
            server = self.engine.query("kb_tableau:serve(T, _Facts, Reply)", bindings)
        self.once(
            "kb_tableau_store:(retractall(request(_, T)), assertz(request(_R, T)))", _R=request
        )
        if (answer := next(server, None)) is None:
            return None
        self._models[id(assertions)] = assertions, server
        return list(answer["Reply"])

    def close(self) -> None:
        """Free what the engine holds for it."""
        while self._models:
            self._models.popitem()[1][1].close()
        self.once("kb_tableau:forget_tbox(T)")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
