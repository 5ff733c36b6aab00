"""The Python side of `oracle.P` and `shared_models.P`: the tableau's axioms and models."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from kb import model as m
from kb.clauses import normal as n
from kb.clauses.locality import Change, Signature
from kb.model.terms import entity_term
from kb.tableau import TBox, terms
from kb.tableau.tbox import load_prolog
from mknf.semantics import assertions
from slg.errors import ResourceError
from slg.terms import call
from slg.values import Compound

if TYPE_CHECKING:
    from mknf.language.axioms import Analysis
    from mknf.semantics.signature import Question
    from mknf.tuning import Tuning
    from slg.engine import Answers, Engine

MODULE = "mknf_oracle"
SHARED_MODELS = "mknf_shared_models"


class _Setting(NamedTuple):
    """All that proofs depend on. They all depend on the `basis`."""

    basis: object
    axioms: list[m.Axiom]
    nominals: list[m.Constant]
    most_alike: int | str
    forms: list[n.Form]


class Oracle:
    """Makes the goals that ask the tableau. The TBox is loaded by the first that runs.

    A question's number is in its tests. It gets another when a change of axioms may affect one of
    its proofs, and so the generated predicates that ask it are defined anew.

    Attributes:
        questions: The number of each question that a slice was made for.
        conflicts: An individual near a contradiction that a proof has met. The caller clears it.
    """

    def __init__(self, engine: Engine, tuning: Tuning) -> None:
        self._tuning = tuning
        self._engine = engine
        self._numbers = itertools.count()
        self._basis_number = next(self._numbers)
        self._setting: _Setting | None = None
        self._unique_names = True
        self._tbox: TBox | None = None
        self._sets: dict[frozenset[Any], int] = {}
        self.questions: dict[Question, int] = {}
        self.conflicts: list[Any] = []
        self._kinds: dict[object, int] = {}
        self._models: dict[int, Answers] = {}
        engine.register("served", 3, self._served, inputs=2, module="mknf_python")
        engine.register("close_model", 1, self._close_model, inputs=1, module="mknf_python")
        engine.register("tbox", 1, self._load, inputs=0, module="mknf_python")
        engine.add_facts("long_slice", [(tuning.smallest_shared,)], module=MODULE)
        limits = (
            tuning.fewest_split,
            tuning.split_growth,
            tuning.most_repairs,
            tuning.most_shared_repairs,
        )
        engine.add_facts("limits", [limits], module=MODULE)
        engine.register("conflict_near", 1, self._note_conflict, inputs=1, module="mknf_python")
        engine.register("too_many_repairs", 0, self._too_many_repairs, module="mknf_python")
        if tuning.cache:
            engine.once(f"assertz({MODULE}:caching)")

    def use(self, axioms: list[m.Axiom], analysis: Analysis) -> None:
        """Take these axioms from now on. Proofs that the change cannot affect are kept."""
        old, new = self._setting, _setting(axioms, analysis)
        if old is not None and old[:-1] == new[:-1]:
            self._setting = new
            return
        self._setting = None
        if old is None or old.basis != new.basis:
            self._basis_number = next(self._numbers)
            outdated = set(self.questions.values())
        else:
            outdated = set(self._affected(old.forms, new.forms))
        self._engine.once(f"{MODULE}:forget(Questions)", {"Questions": sorted(outdated)})
        self.questions = {x: i for x, i in self.questions.items() if i not in outdated}
        self._models.clear()
        self._engine.once(f"{SHARED_MODELS}:forget_models")
        if self._tbox is not None:
            self._tbox.close()
        self._tbox, self._unique_names = None, analysis.theory.unique_names
        self._engine.add_facts("nominal", zip(new.nominals), module=MODULE)
        self._engine.add_facts("most_alike", [(new.most_alike,)], module=MODULE)
        self._setting = new

    def _affected(self, old: list[n.Form], new: list[n.Form]) -> Iterator[int]:
        """Yield the numbers of the questions with a proof that may now come out otherwise."""
        uses = defaultdict(list)
        for answer in self._engine.query(f"{MODULE}:used(Question, Use)"):
            uses[answer["Question"]].append(answer["Use"])
        if uses:
            change = Change(old, new)
            for number, own in uses.items():
                if (signature := _signature(own)) is None or change.affects(signature):
                    yield number

    def number(self, question: Question) -> int:
        """Return what stands for a question in Prolog."""
        if question not in self.questions:
            self.questions[question] = next(self._numbers)
        return self.questions[question]

    def kind(self, *parts: object) -> int:
        """Return a number that stands for these values."""
        return self._kinds.setdefault(parts, len(self._kinds))

    def test(self, question: Question, ends: tuple[Any, ...]) -> Compound:
        """Return the test of a slice for a question about an atom."""
        number = self.number(question)
        if question.subject == m.NOTHING and not question.refute:
            return call(MODULE, "inconsistent", number, assertions.atom(m.THING, *ends))
        atom = assertions.atom(question.subject, *ends)
        supposition = atom if question.refute else assertions.opposite(atom)
        return call(MODULE, "refutes", number, supposition)

    def tests_if_undefined(self, test: Compound) -> tuple[Compound, Compound] | None:
        """Return an exact and a classical `test`, for facts that may not hold together."""
        own = test.args[1]
        if own.name == "inconsistent":
            return None
        return call(MODULE, "may_refute", *own.args), call(MODULE, "inconsistent", *own.args)

    def in_range(self, values: n.Values, value: Any) -> Compound:
        """Return the test of a data value."""
        return call(MODULE, "in_range", self._basis_number, assertions.class_term(values), value)

    def within(self, symbols: frozenset[Any], kind: Any) -> Compound:
        """Return the look-up of a term in a set of classes, or of named roles."""
        if symbols not in self._sets:
            number = len(self._sets)
            self._engine.once(f"retractall({MODULE}:within(N, _))", {"N": number})
            rows = [(number, _term(symbol)) for symbol in symbols]
            self._engine.add_facts("within", rows, module=MODULE)
            self._sets[symbols] = number
        return call(MODULE, "within", self._sets[symbols], kind)

    def _note_conflict(self, individual: Any) -> bool:
        self.conflicts[:] = self.conflicts or [individual]
        return True

    def _too_many_repairs(self) -> bool:
        raise ResourceError(
            "the facts near this goal contradict each other in so many ways that "
            f"{self._tuning.most_repairs:,} attempts did not tell what follows from a "
            "consistent part of them; `check` lists the contradictions"
        )

    def _load(self) -> Iterator[tuple[int]]:
        if self._tbox is None:
            assert self._setting is not None
            self._tbox = TBox(self._engine, self._setting.axioms, self._unique_names, lenient=True)
        yield (self._tbox.id,)

    def _served(self, number: int, if_closed: str) -> list[tuple[str]]:
        """A model cannot be copied, so it stays in a query of its own that is left open."""
        model = self._models.pop(number, None)
        if model is None and if_closed != "build":
            return []
        if model is None:
            load_prolog(self._engine, "instance_checks")
            model = self._engine.query(f"{SHARED_MODELS}:serve(N, Reply)", {"N": number})
        if (answer := next(model, None)) is None:
            return []
        self._models[number] = model
        if len(self._models) > self._tuning.most_models:
            self._close_model(next(iter(self._models)))
        return [(answer["Reply"],)]

    def _close_model(self, number: int) -> bool:
        if number in self._models:
            self._models.pop(number).close()
        return True


def _setting(axioms: list[m.Axiom], analysis: Analysis) -> _Setting:
    theory, index = analysis.theory, analysis.theory.index
    general = [axiom for axiom in axioms if not isinstance(axiom, terms.ASSERTIONS)]
    datatypes = [axiom for axiom in general if isinstance(axiom, m.DatatypeDefinition)]
    listed = (f for f in index.all(n.Member) if not getattr(f.symbol, "asserts", True))
    nominals = list(dict.fromkeys((*theory.nominals, *(f.individual for f in listed))))
    # Beyond what all limits together can count, one more alike neighbour changes nothing.
    countable = 2 * sum(limit.count for limit in index.all(n.AtMost)) + 1
    most_alike = "none" if nominals or theory.unbounded else countable
    return _Setting((datatypes, theory.unique_names), general, nominals, most_alike, analysis.forms)


def _signature(uses: Iterable[Compound]) -> Signature | None:
    """Return the signature of some terms of `used/2`, or None if any axiom may matter to them.

    What a data value means depends on all the axioms about its role, the universal role reaches
    every individual that they name, and a name that is a term may come back in another form.
    """
    signature = Signature(set(), set())
    pending: list[tuple[Any, Iterable[set[m.Entity]]]] = []
    for use in uses:
        if use.name == "value":
            return None
        pending.append((use.args[0], [getattr(signature, use.name)]))
    while pending:
        part, sides = pending.pop()
        match part:
            case Compound("cid" | "rid" as kind, (name, space)):
                if isinstance(name, (Compound, list)):
                    return None
                for side in sides:
                    kinds = [m.Class] if kind == "cid" else [m.Role, m.DataRole]
                    side.update(each(name, space) for each in kinds)
            case "universal":
                return None
            case Compound("data", (role,)):
                pending.append((role, sides))
            case Compound(_, parts) | [*parts]:
                pending += ((inner, signature) for inner in parts)
    return signature


def _term(subject: Any) -> Any:
    is_role = isinstance(subject, (m.Role, m.DataRole))
    return entity_term(subject) if is_role else assertions.class_term(subject)
