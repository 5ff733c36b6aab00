"""The answer-set rules that stand beside a domain: checking them, and fitting them in."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import attrs

from kb.ookb.domain import ExtraRule
from kb.ookb.grammar import STRING
from kb.solver import Solver
from slg.errors import Error, SourceError
from slg.imports import require

_PURPOSE = "an answer-set rule"
_TOKEN = re.compile(rf"{STRING}|:-|\brelation_value\b|[(){{}},:;]")
_MESSAGE = re.compile(r"<\w+>:(\d+):(\d+)[-\d:]*: error: ([^\n]*)")
_DIRECTIVE = re.compile(r":~|#(?!const|defined|show|count|sum|min\b|max\b|false|true)\w*")


class RuleSyntaxError(SourceError):
    """clingo cannot parse the statement."""


def checked(rule: ExtraRule) -> ExtraRule:
    """Return the rule as clingo spells it, or raise a SourceError placed within its text."""
    if directive := _DIRECTIVE.match(rule.text):
        raise SourceError(f"{directive[0]} has no meaning in an object-oriented knowledge base")
    solver = Solver(_PURPOSE)
    outside_strings = re.sub(STRING, lambda match: " " * len(match[0]), rule.text)
    if stray := re.search(r"[^\t\n -?A-~]", outside_strings):
        before = rule.text[: stray.start()].split("\n")
        raise RuleSyntaxError(f"unexpected {stray[0]!r}", None, len(before), len(before[-1]) + 1)
    text = _modernised(rule.text)
    try:
        solver.check(text)
    except Error as error:
        if unsafe := re.findall(r"note: '(\w+)' is unsafe", str(error)):
            raise SourceError(f"no positive atom of the body binds {', '.join(unsafe)}") from None
        if message := _MESSAGE.search(str(error)):
            line = min(int(message[1]), text.count("\n") + 1)
            column = int(message[2]) if line == int(message[1]) else 1
            raise RuleSyntaxError(message[3], None, line, column) from None
        raise SourceError(str(error)) from None
    return attrs.evolve(rule, text=text)


def _modernised(text: str) -> str:
    """The paper parts the atoms in braces by commas, where clingo wants semicolons."""
    open_brackets: list[str] = []

    def replace(match: re.Match[str]) -> str:
        token = match[0]
        if token == "{":
            is_aggregate = re.search(r"#\w+\+?\s*\Z", text[: match.start()])
            open_brackets.append("aggregate" if is_aggregate else "atoms")
        elif token == "(":
            open_brackets.append("arguments")
        elif token in ")}":
            del open_brackets[-1:]
        elif token == ":" and open_brackets[-1:] == ["atoms"]:
            open_brackets[-1] = "condition"
        elif token == ";" and open_brackets[-1:] == ["condition"]:
            open_brackets[-1] = "atoms"
        elif token == "," and open_brackets[-1:] == ["atoms"]:
            return ";"
        return "value" if token == "relation_value" else token

    return _TOKEN.sub(replace, text)


class ExtraProgram:
    """The extra rules, rewritten to respect the depth bound and to name what they forbid.

    Attributes:
        text: The rules. Constraint number n derives `_violation(rule(n), Bindings, ())`.
        predicates: The name and arity of each atom in them.
        builds_terms: Whether a head makes a function term from variables.
        heads: The names of the predicates that they define.
    """

    def __init__(self, rules: list[ExtraRule]) -> None:
        self.predicates: set[tuple[str, int]] = set()
        self.heads: set[str] = set()
        self.builds_terms = False
        lines: list[str] = []
        if rules:
            self._ast = require("clingo.ast", "asp", _PURPOSE)
        for number, rule in enumerate(rules):
            statements: list[Any] = []
            self._ast.parse_string(rule.text, statements.append)
            lines += (self._rewritten(statement, number) for statement in statements[1:])
        self.text = "\n".join(lines)

    def _rewritten(self, statement: Any, number: int) -> str:
        if statement.ast_type.name in ("ShowSignature", "ShowTerm"):
            return ""
        if statement.ast_type.name != "Rule":
            return str(statement)
        for part in statement.unpool():
            self.predicates.update(_signature(atom) for atom in self._find("SymbolicAtom", part))
        body = [str(literal) for literal in statement.body]
        if str(statement.head) == "#false":
            names = self._global_variables(statement)
            bindings = "".join(f'("{name}",{name}),' for name in names)
            return f"_violation(rule({number}),({bindings}),()) :- {'; '.join(body)}."
        return "\n".join(self._bounded(part) for part in statement.unpool())

    def _bounded(self, rule: Any) -> str:
        bound = self._global_variables(rule)
        guards = []
        for atom in self._find("SymbolicAtom", rule.head):
            self.heads.add(_signature(atom)[0])
            for term in list(self._find("Function", atom))[1:]:
                names = {variable.name for variable in self._find("Variable", term)}
                if names and names.issubset(bound):
                    guards.append(f"@within({term}) = 1")
        self.builds_terms = self.builds_terms or bool(guards)
        body = [*map(str, rule.body), *guards]
        return f"{rule.head} :- {'; '.join(body)}."

    def _global_variables(self, rule: Any) -> list[str]:
        simple = [
            literal
            for literal in rule.body
            if literal.ast_type.name == "Literal"
            and literal.atom.ast_type.name in ("SymbolicAtom", "Comparison")
        ]
        names = (variable.name for variable in self._find("Variable", *simple))
        return [name for name in dict.fromkeys(names) if name != "_"]

    def _find(self, kind: str, *nodes: Any) -> Iterator[Any]:
        for node in nodes:
            if node.ast_type.name == kind:
                yield node
            for key in node.child_keys:
                child = getattr(node, key)
                if isinstance(child, self._ast.AST):
                    yield from self._find(kind, child)
                elif child is not None:
                    yield from self._find(kind, *child)


def _signature(atom: Any) -> tuple[str, int]:
    symbol, sign = atom.symbol, ""
    if symbol.ast_type.name == "UnaryOperation":
        symbol, sign = symbol.argument, "-"
    return sign + symbol.name, len(symbol.arguments)
