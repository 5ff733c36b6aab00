"""Atoms and rules as people write them."""

from __future__ import annotations

import json
import re
from typing import Any

from kb import model as m
from kb import printer
from kb.clauses import normal as n
from kb.model.terms import quoted_text, term_text
from mknf.explain.conclusions import Atom, Sort
from mknf.explain.probe import Probe
from mknf.language.clauses import Predicate
from mknf.language.defeasible import meaning
from mknf.language.program import Program
from slg.terms import conjunction, is_anonymous, operands, replaced
from slg.values import Compound, Var

# A term is cut off after so many parts, or at this depth.
_MOST_PARTS = 1000
_MOST_DEPTH = 100
_TIGHT = frozenset((":", "^", "/"))
_RESTRICTIONS = {
    "hasAttr_int": "exists",
    "allAttr_int": "all",
    "minAttr_int": "atLeast",
    "maxAttr_int": "atMost",
}
_QUALIFIED = re.compile(r"([a-z]\w*):(.+)")


class _Spelling:
    """Names for the printer. A class or role that the rules call by its label goes by that."""

    def __init__(self, program: Program) -> None:
        self._names = program.names
        self._labels: dict[Any, str] = {}
        used = {*program.mentioned, *(predicate[:2] for predicate in program.defined())}
        for name, arity in sorted(used):
            entity = program.entity(Predicate(name, arity))
            if entity is not None and not name.rstrip(">").endswith(str(entity.name)):
                self._labels[entity] = name

    def show(self, item: m.Entity | m.Individual) -> str:
        return self._labels.get(item) or self._names.show(item)


class Writer:
    """Writes with the operators and the names of one knowledge base."""

    def __init__(self, probe: Probe) -> None:
        self._blank_label = probe.program.names.blank_label
        self._names: Any = _Spelling(probe.program)
        answer = probe.engine.require("findall([_N, _T, _P], current_op(_P, _T, _N), All)")
        self._operators = {
            (name, len(kind) - 1): (kind, priority)
            for name, kind, priority in answer["All"]
            if kind[-1] != "f"
        }
        self._left = 0
        self._capitals = False

    def axiom(self, axiom: m.Node) -> str:
        return printer.show(axiom, self._names)

    def clause(self, source: Any) -> str:
        """An intensional rule that was written with `<=` is so again."""
        match source:
            case Compound(
                ":-", (Compound(name, (_, *parts)), Compound("cdf_satisfies", (_, body)))
            ):
                if name in _RESTRICTIONS:
                    parts = [Compound(_RESTRICTIONS[name], (*parts[2:], *parts[:2]))]
                source = Compound("<=", (parts[0], body))
        return f"{self.term(source)}."

    def nohr_rule(self, source: Any) -> str:
        """Return a rule of a `.nohr` file in the syntax of that file."""

        def plain(goal: Any) -> Any:
            match goal:
                case Compound("known", (atom,)):
                    return atom
                case Compound("dlnot", (atom,)):
                    return Compound("not", (atom,))
            return goal

        marked = replaced(source, lambda x: x if is_anonymous(x) else Var(f"?{x.name}"))
        if isinstance(marked, Compound) and marked.name == ":-":
            head, body = marked.args
            marked = Compound(":-", (head, conjunction([*map(plain, operands(body, ","))])))
        return f"{self.term(marked, capitals=True)}."

    def term(self, part: Any, capitals: bool = False) -> str:
        """With `capitals`, a functor that starts with one needs no quotes."""
        self._left, self._capitals = _MOST_PARTS, capitals
        return self._text(part, 1200, 0)

    def atom(self, atom: Atom) -> str:
        """Return the goal that asks for an atom, or if no goal can, the atom as an axiom."""
        sort, subject, ends = atom
        negated = sort is Sort.REFUTED
        if sort is Sort.RULES and (generated := meaning(subject)):
            part, own = generated
            shown = own.applied(ends[: own.arity])
            return self.term(
                Compound(part.value, (*ends[own.arity :], shown)) if part.added else shown
            )
        if sort is Sort.RULES:
            return self._applied(subject.name, ends)
        if sort is Sort.BODY or sort is Sort.BUILT_IN:
            return self.goal(ends[0])
        if subject == n.SAME:
            return f" {'≠' if negated else '='} ".join(map(self.term, ends))
        match subject:
            case m.NOTHING | n.Defined(m.Not(m.THING)) if not negated:
                return f"⊥({self.term(ends[0])})"
            case n.Defined(m.Not(m.Class() as named)) | n.Denied(named):
                subject, negated = named, not negated
            case n.Defined():
                member = m.Variable(ends[0].name) if type(ends[0]) is Var else m.Individual(ends[0])
                kind = m.Not(subject.expression) if negated else subject.expression
                return self.axiom(m.ClassAssertion(kind, member))
        text = self._applied(self._names.show(subject), ends)
        return f"neg({text})" if negated else text

    def goal(self, goal: Any) -> str:
        """Return a goal. One that stands for a part of SWRL or of CDF is written as that part."""
        match goal:
            case Compound(":", ("mknf_swrl", Compound("holds", (name, given)))):
                return self.term(Compound(name, given))
            case Compound(":", ("mknf_swrl", Compound("result", (name, given, value)))):
                return self.term(Compound(name, (value, *given)))
            case Compound(":", ("mknf_calls", Compound("shown_as", (written, _)))):
                return self.term(written)
            case Compound("cdf_satisfies", (subject, body)):
                return f"{self.term(subject)} : ({self.term(body)})"
            case Compound(":", ("mknf_oracle", Compound("in_range", (*_, value)))):
                return f"{self.term(value)} is in its data range"
        return self.term(goal)

    def _applied(self, name: str, ends: tuple[Any, ...]) -> str:
        is_flat = (
            ends and all(type(x) is str or type(x) is int for x in ends) and name.isidentifier()
        )
        if is_flat and (name, len(ends)) not in self._operators:
            return f"{term_text(name)}({', '.join(map(term_text, ends))})"
        qualified = _QUALIFIED.fullmatch(name)
        if qualified and ends:
            return f"{qualified[1]}:{self.term(Compound(qualified[2], ends))}"
        return self.term(Compound(name, ends) if ends else name)

    def _text(self, part: Any, limit: int, depth: int) -> str:
        self._left -= 1
        if self._left < 0 or depth > _MOST_DEPTH:
            return "…"
        match part:
            case Var(name):
                return "_" if name.startswith("_ ") else name.replace(" ", "")
            case list():
                return f"[{self._parts(part, depth)}]"
            case Compound("$any", (str(name),)):
                return self._text(Var(name), limit, depth)
            case Compound("$anonymous", (number,)):
                return self._blank_label(number)
            case Compound("format", arguments) if any(map(quoted_text, arguments[:2])):
                texts = (
                    json.dumps(text, ensure_ascii=False)
                    if (text := quoted_text(x))
                    else self._text(x, 999, depth + 1)
                    for x in arguments
                )
                return f"format({', '.join(texts)})"
            case Compound(".", (_, _)):
                front = []
                while isinstance(part, Compound) and part.name == "." and len(part.args) == 2:
                    front.append(part.args[0])
                    part = part.args[1]
                if isinstance(part, list):
                    return f"[{self._parts(front + part, depth)}]"
                return f"[{self._parts(front, depth)}|{self._text(part, 999, depth + 1)}]"
            case Compound(name, arguments) if (name, len(arguments)) in self._operators:
                kind, priority = self._operators[name, len(arguments)]
                text = self._operation(part, kind, priority, depth)
                return f"({text})" if priority > limit else text
            case Compound(name, arguments):
                is_bare = self._capitals and name.isidentifier()
                functor = name if is_bare else term_text(Compound(name, ()))[:-2]
                return f"{functor}({self._parts(arguments, depth)})"
        return part if part == "!" else term_text(part)

    def _parts(self, parts: Any, depth: int) -> str:
        texts = []
        for part in parts:
            texts.append(self._text(part, 999, depth + 1))
            if self._left < 0:
                break
        return ", ".join(texts)

    def _operation(self, part: Compound, kind: str, priority: int, depth: int) -> str:
        """A long conjunction nests to the right, which does not count as depth."""
        name, last = part.name, priority - (kind[-1] == "x")
        if len(part.args) == 1:
            return f"{name} {self._text(part.args[0], last, depth + 1)}"
        sign = ", " if name == "," else name if name in _TIGHT else f" {name} "
        texts = []
        while True:
            texts.append(self._text(part.args[0], priority - (kind[0] == "x"), depth + 1))
            rest = part.args[1]
            continues = isinstance(rest, Compound) and rest.name == name and len(rest.args) == 2
            if not (kind == "xfy" and continues and self._left > 0):
                return sign.join([*texts, self._text(rest, last, depth + 1)])
            part = rest
