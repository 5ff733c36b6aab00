"""Reading the text of a domain.

A large domain has tens of thousands of statements but few *shapes*: what is left of a statement
when its names are numbered. The grammar sees each shape once, and the names are filled in.
"""

import difflib
import re
from collections.abc import Iterator

from kb.ookb import extra_rules
from kb.ookb.domain import KINDS, PREDICATES, STATED, Domain, ExtraRule, Row, statement_rows
from kb.ookb.grammar import NAME, STRING, parse_statement
from kb.ookb.terms import substitute
from kb.syntax.spacing import plain_spaces
from slg.errors import Error, Faults, SourceError
from slg.values import Compound

_COMMENT = re.compile(rf"({STRING})|%\*.*?(\*%|\Z)|%[^\n]*", re.DOTALL)
_SYMBOL = re.compile(rf"{STRING}|[←¬≠]")
_ASCII = {"←": ":-", "¬": "-", "≠": "!="}
_STATEMENT = re.compile(rf'(?=\S)(?:[^."]++|{STRING}|\.\.|")*+(?:\.(?:\s*\[[^\]]*\])?|\Z)')
_KEYWORDS = "|".join([*STATED, *KINDS, "relation_value", "not"])
_NAMES = re.compile(rf"({STRING}|(?<![\w'])(?!(?:{_KEYWORDS})(?![\w'])){NAME})")
_PLACED = ("disjoint_fact", "domain_fact", "range_fact")


class Reader:
    """Adds the statements of any number of texts to one domain."""

    def __init__(self) -> None:
        self.domain = Domain()
        self._shapes: dict[tuple[str, ...], tuple[list[str], list[tuple[str, Row]] | None]] = {}

    def read(self, text: str, file: str) -> None:
        """Read a text, or raise a SourceError with all its faults."""
        text, faults = plain_spaces(_without_comments(text, file)), Faults()
        if not text.strip():
            self.domain.warnings.append(SourceError("there are no statements", file))
        for statement, start, line in _statements(text):
            try:
                self._add(statement, file, line)
            except SourceError as error:
                inner_line, column = error.line or 1, error.column or 1
                if inner_line == 1:
                    column += start - text.rfind("\n", 0, start) - 1
                faults.add(SourceError(error.cause, file, line + inner_line - 1, column))
        faults.raise_any()

    def _add(self, statement: str, file: str, line: int) -> None:
        parts = _NAMES.split(statement)
        shape = tuple(parts[::2])
        if shape not in self._shapes:
            self._shapes[shape] = _compile(shape)
        slots, rows = self._shapes[shape]
        if rows is None:
            self._add_extra(ExtraRule(statement, file, line))
            return
        names = dict(zip(slots, parts[1::2], strict=True))
        for table, template in rows:
            row = tuple(
                [substitute(c, names) if type(c) is Compound else names.get(c, c) for c in template]
            )
            if table.startswith("constraint"):
                row += (f"{file}:{line}",)
            elif table in _PLACED:
                self.domain.places.setdefault((table, *row), f"{file}:{line}")
            self.domain.tables[table].append(row)

    def _add_extra(self, rule: ExtraRule) -> None:
        """Keep a statement for clingo, unless it is a faulty statement of the domain."""
        try:
            statement = parse_statement(rule.text)
        except SourceError as ours:
            try:
                checked = extra_rules.checked(rule)
            except extra_rules.RuleSyntaxError as theirs:
                raise max(ours, theirs, key=lambda e: (e.line or 1, e.column or 1)) from None
            except SourceError:
                raise
            except Error as missing:
                raise SourceError(
                    f"{ours.cause}; {missing}", None, ours.line, ours.column
                ) from None
        else:
            statement_rows(statement)
            self._warn_of_typos(statement.head + statement.body, rule)
            try:
                checked = extra_rules.checked(rule)
            except SourceError:
                raise
            except Error as missing:
                raise SourceError(f"this is no statement of a domain; {missing}") from None
        if checked.text.startswith(":-") and not re.search(r"\bnot\b|[A-Z]|\).*\(", checked.text):
            self._warn("this forbids the atom; to state it as a fact, drop the ':-'", rule)
        self.domain.extra_rules.append(checked)

    def _warn_of_typos(self, atoms: tuple[Compound, ...], rule: ExtraRule) -> None:
        for atom in atoms:
            if PREDICATES.get(atom.name) != len(atom.args):
                for meant in difflib.get_close_matches(atom.name, PREDICATES, 1, 0.85):
                    self._warn(
                        f"{atom.name}/{len(atom.args)} means nothing to the domain;"
                        f" did you mean {meant}/{PREDICATES[meant]}?",
                        rule,
                    )

    def _warn(self, cause: str, rule: ExtraRule) -> None:
        self.domain.warnings.append(SourceError(cause, rule.file, rule.line))


def _compile(shape: tuple[str, ...]) -> tuple[list[str], list[tuple[str, Row]] | None]:
    slots = [f"k{number}" for number in range(len(shape) - 1)]
    text = "".join(part + slot for part, slot in zip(shape, [*slots, ""], strict=True))
    try:
        return slots, statement_rows(parse_statement(text))
    except SourceError:
        return slots, None  # The real text is parsed again, for the message.


def _statements(text: str) -> Iterator[tuple[str, int, int]]:
    """Yield the text, offset and line of each statement."""
    line, counted = 1, 0
    for match in _STATEMENT.finditer(text):
        line += text.count("\n", counted, start := match.start())
        counted = start
        yield match[0].rstrip(), start, line


def _without_comments(text: str, file: str) -> str:
    def blank(match: re.Match[str]) -> str:
        if match[2] == "":
            line = text.count("\n", 0, match.start()) + 1
            raise SourceError("this comment is never closed with *%", file, line)
        return match[1] or re.sub(r"[^\n]", " ", match[0])

    plain = _COMMENT.sub(blank, text) if "%" in text else text
    return plain if plain.isascii() else _SYMBOL.sub(lambda m: _ASCII.get(m[0], m[0]), plain)
