"""Rules and an ontology, asked together."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self, TypeAlias

from kb.model import store
from mknf.cdf.extension import Cdf
from mknf.runtime.answers import Answers
from mknf.runtime.core import Core
from mknf.tuning import Tuning
from slg.values import Truth

if TYPE_CHECKING:
    from kb.frames import Frames
    from kb.ontology import Ontology
    from mknf.explain.check import Report
    from mknf.explain.explanation import Explanation
    from mknf.policy.results import CaseReport, Changes, Difference, Models
    from slg.engine import Engine


class _Lease:
    """Closes an engine once nothing of the user's can reach it.

    The parts of a knowledge base refer to each other, and Python's collector, which does not see
    how large an engine is, may leave such cycles for long.
    """

    def __init__(self, engine: Engine) -> None:
        self.engine: Engine | None = engine

    def __del__(self) -> None:
        if self.engine is not None:
            self.engine.close()


class _Priorities:
    """Checks `overrides/2` after each update, and costs nothing without `library(defeasible)`."""

    def __init__(self, core: Core) -> None:
        self._core = core
        self._passed: object = None

    def check(self) -> None:
        if self._core.state.statements.defeasible:
            from mknf.policy import priorities

            self._passed = priorities.check(self._core, self._passed)


class KnowledgeBase:
    """Make one with `load` or `from_text`. Any thread may use it, one call at a time.

    Each `timeout` is in seconds. After any error, or Ctrl-C, the knowledge base stays usable.
    """

    def __init__(
        self,
        paths: Iterable[str | os.PathLike[str]] = (),
        text: str | None = None,
        *,
        unique_names: bool | None = None,
        memory_limit: int | None = None,
        timeout: float | None = None,
        safe: bool = False,
        strict: bool = False,
        skip_unsupported: bool = False,
        imports: Mapping[str, str | os.PathLike[str]] | None = None,
        ignore_imports: bool = False,
        _tuning: Tuning = Tuning(),  # noqa: B008
    ) -> None:
        self._core = core = Core(
            _tuning,
            unique_names=unique_names,
            skip_unsupported=skip_unsupported,
            memory_limit=memory_limit,
            safe=safe,
            strict=strict,
        )
        self._paths = paths = list(paths)
        self._cdf = Cdf(core)
        core.extensions.append(self._cdf)
        core.updates.invariants.append(_Priorities(core).check)
        self._lease = _Lease(core.engine)
        self._ontology: tuple[int, Ontology] | None = None
        core.call(lambda: core.updates.load(paths, text, imports, ignore_imports), timeout)

    @classmethod
    def load(cls, *paths: str | os.PathLike[str], **options: Any) -> Self:
        """Read any number of files and directories."""
        return cls(paths, **options)

    @classmethod
    def from_text(cls, text: str, **options: Any) -> Self:
        """Read rules, facts and `_ext` facts."""
        return cls((), text, **options)

    def close(self) -> None:
        """Free its memory now. Any later use raises an Error."""
        self._core.engine.close()
        self._core.snapshots.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def warnings(self) -> list[str]:
        """What is doubtful in the statements, and what updates and queries have warned of."""
        return self._core.call(self._core.warnings)

    @property
    def frames(self) -> Frames:
        """The frames. Queries see every change that is made to them."""
        self._lease.engine = None  # Their procedures may ask goals after all else is dropped.
        return self._core.call(lambda: self._cdf.frames)

    @property
    def ontology(self) -> Ontology:
        """The ontology alone, without the rules."""
        return self._core.call(self._current_ontology)

    def _current_ontology(self) -> Ontology:
        from kb.ontology import Ontology

        core, lease = self._core, self._lease
        core.refresh()
        if self._ontology is not None and self._ontology[0] != core.state.version:
            self._ontology[1].close()
            self._ontology = None
        if self._ontology is None:
            ontology = Ontology(
                core.state.document,
                core.state.names,
                core.engine,
                unique_names=core.state.axioms.unique_names,
                skip_unsupported=core.state.skip_unsupported,
                assertions=lambda: store.assertions(lease.engine or core.engine),
            )
            self._ontology = core.state.version, ontology
        return self._ontology[1]

    def query(
        self,
        goal: str,
        bindings: Mapping[str, Any] | None = None,
        *,
        timeout: float | None = None,
        blank_nodes: bool = False,
    ) -> Answers:
        """Return each distinct answer that is not false, as things stand at this call.

        One that would show a blank node is left out, with a warning, unless `blank_nodes` is set.
        """
        core, given = self._core, bindings or {}
        names, rows = core.call(
            lambda: core.answers(core.goals.parse(goal), given, blank_nodes), timeout
        )
        return Answers(given, names, rows, self._lease)

    def truth(
        self, goal: str, bindings: Mapping[str, Any] | None = None, *, timeout: float | None = None
    ) -> Truth:
        """Return the value of a ground goal; of an open one, the best that an answer has."""
        best = Truth.FALSE
        for answer in self.query(goal, bindings, timeout=timeout, blank_nodes=True):
            if answer.truth:
                return answer.truth
            if best is not Truth.INCONSISTENT:
                best = answer.truth
        return best

    def check(self, *, timeout: float | None = None) -> Report:
        """Look for contradictions, violated constraints and unsatisfiable classes."""
        from mknf.explain.check import check

        return self._core.call(lambda: check(self._core), timeout)

    def why(
        self, goal: str, bindings: Mapping[str, Any] | None = None, *, timeout: float | None = None
    ) -> Explanation:
        """Return the rules, facts and axioms that give a goal its value; `str()` draws the tree."""
        from mknf.explain.explainer import why

        return self._core.call(lambda: why(self._core, goal, bindings or {}), timeout)

    def how(
        self,
        goal: str,
        bindings: Mapping[str, Any] | None = None,
        *,
        to: Truth | str | None = None,
        change: Iterable[str] | None = None,
        limit: int | None = 10,
        trials: int | None = None,
        timeout: float | None = None,
    ) -> Changes:
        """Return the smallest sets of facts to add or remove that give a goal another value.

        Args:
            to: The value wanted. By default it is false for a true goal, and otherwise true.
            change: The predicates whose facts may change, such as `"origin/2"`. By default they
                are those that have facts or have no rules.
            limit, trials: The most changes to return, and to try out. By default it tries 1,000, or
                what it can in 10 seconds.
        """
        from mknf.policy.how import how

        core, given = self._core, bindings or {}
        return core.update(lambda: how(core, goal, given, to, change, limit, trials), timeout)

    def missing_data(
        self,
        goal: str,
        bindings: Mapping[str, Any] | None = None,
        *,
        change: Iterable[str] | None = None,
        limit: int | None = 10,
        trials: int | None = None,
        timeout: float | None = None,
    ) -> list[Changes]:
        """Like `how`, for each true answer that one more fact would make false."""
        from mknf.policy.how import missing_data

        core, given = self._core, bindings or {}
        return core.update(lambda: missing_data(core, goal, given, change, limit, trials), timeout)

    def models(
        self,
        goal: str,
        bindings: Mapping[str, Any] | None = None,
        *,
        limit: int | None = 100,
        blank_nodes: bool = False,
        timeout: float | None = None,
    ) -> Models:
        """Return the stable models of a goal's residual program, and its answers in some or all."""
        from mknf.policy.models import models

        core, given = self._core, bindings or {}
        return core.call(lambda: models(core, goal, given, limit, blank_nodes), timeout)

    def test(self, *paths: str | os.PathLike[str], timeout: float | None = None) -> CaseReport:
        """Run the cases in some files and directories, or else those beside what was loaded."""
        from mknf.policy import cases, testing

        core = self._core
        return testing.run(core, cases.files_beside(paths or self._paths, core.safe), timeout)

    def stats(self) -> dict[str, Any]:
        """Return the engine's figures, with the calls of the tableau and the hits of its cache.

        `tableau_axioms` lists the axioms that rules cannot express and that lead to what the
        tableau was asked.
        """
        return self._core.call(self._core.reasoner.statistics)

    def refresh(self, *, timeout: float | None = None) -> None:
        """Read CSV files again, and forget what databases and registered functions have given."""
        self._core.update(self._core.updates.refresh, timeout)

    def tell(
        self, text: str, bindings: Mapping[str, Any] | None = None, *, timeout: float | None = None
    ) -> None:
        """Add what a rule file may hold: all of it, or after an error none."""
        self._core.update(lambda: self._core.updates.tell(text, bindings or {}), timeout)

    def retract(
        self, text: str, bindings: Mapping[str, Any] | None = None, *, timeout: float | None = None
    ) -> None:
        """Remove rules, facts or `_ext` facts. One that is not there is passed over.

        A fact with variables that was not stated so removes each fact that it matches.
        """
        self._core.update(lambda: self._core.updates.retract(text, bindings or {}), timeout)

    @contextlib.contextmanager
    def assuming(
        self, text: str, bindings: Mapping[str, Any] | None = None, *, timeout: float | None = None
    ) -> Iterator[Self]:
        """Tell something for the length of a `with` block, and then undo all that it changed."""
        core = self._core
        with core.assuming(lambda: core.updates.tell(text, bindings or {}), timeout):
            yield self

    def add_facts(
        self,
        name: str,
        rows: Iterable[Sequence[Any]],
        arity: int | None = None,
        *,
        timeout: float | None = None,
    ) -> None:
        """Add a fact for each row: all of them, or after an error none."""
        self._core.update(lambda: self._core.updates.add_facts(name, rows, arity), timeout)

    def register(self, name: str, arity: int, function: Callable[..., Any], *, inputs: int) -> None:
        """Define a predicate: `function(*inputs)` yields tuples of the other arguments."""
        self._core.update(lambda: self._core.updates.register(name, arity, function, inputs))


Version: TypeAlias = KnowledgeBase | str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


def diff(
    before: Version,
    after: Version,
    goal: str,
    bindings: Mapping[str, Any] | None = None,
    *,
    causes: bool = False,
    blank_nodes: bool = False,
    timeout: float | None = None,
) -> list[Difference]:
    """Return the answers whose values differ between two knowledge bases, or their paths.

    With `causes`, each has the changed statements that its two explanations rest on.
    """
    from mknf.policy.diff import compare

    with contextlib.ExitStack() as stack:

        def core(version: Version) -> Core:
            if isinstance(version, KnowledgeBase):
                return core_of(version)
            paths = [version] if isinstance(version, (str, os.PathLike)) else version
            return core_of(stack.enter_context(KnowledgeBase(paths, timeout=timeout)))

        cores, given = (core(before), core(after)), bindings or {}
        found = compare(cores, goal, given, causes=causes, blank_nodes=blank_nodes, timeout=timeout)
    return found.differences(given)


def core_of(base: KnowledgeBase) -> Core:
    """Return the inside of a knowledge base, for mknf's own commands. It is no public interface."""
    return base._core
