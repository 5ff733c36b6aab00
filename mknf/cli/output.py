"""Writing answers as they come, as text, TSV, CSV or JSON.

An answer is a row: the name of its truth value, then the values of the variables.
"""

import io
import itertools
import json
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TextIO

from kb.model import store
from slg.engine import Engine
from slg.output import CONTROLS, printable
from slg.terms import term
from slg.values import Var

Row = Sequence[Any]

_CHUNK = 1000
_LARGE = 10**4000  # Python refuses to write an integer with many more digits.
# A spreadsheet evaluates a cell that starts with one of these, even after white space.
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
# Semicolons and tabs are quoted too, for spreadsheets that split there.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_CONTROL = re.compile(f"[{''.join(map(chr, CONTROLS))}]")


class Writer:
    """Writes the answers to some goals, each in any number of parts, and then must `finish`.

    Nothing is written before the first answer, so a goal that is refused leaves no output.
    """

    def __init__(self, stream: TextIO, engine: Engine, columns: Iterable[str]) -> None:
        self._stream = stream
        self._engine = engine
        self._columns = list(dict.fromkeys(columns))
        self._started = False
        store.load_module(engine, Path(__file__).with_suffix(".P"))
        if isinstance(stream, io.TextIOWrapper) and not isinstance(self, _Text):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")

    def write(self, goal: Any, names: Sequence[str], rows: Iterable[Row]) -> int:
        """Write rows whose values are those of these variables, and return how many they were."""
        remaining, count = iter(rows), 0
        while chunk := list(itertools.islice(remaining, _CHUNK)):
            self._stream.write(self._text(goal, names, chunk))
            self._stream.flush()
            self._started = True
            count += len(chunk)
        return count

    def write_false(self) -> None:
        """Note that a goal has no answer."""

    def finish(self) -> None:
        """End the output, which an error leaves visibly unfinished where the format allows."""

    def _text(self, goal: Any, names: Sequence[str], rows: list[Row]) -> str:
        raise NotImplementedError

    def _quoted(self, terms: list[Any], names: Sequence[str], rows: list[Row]) -> list[str]:
        """Return what writeq/1 makes of each term, for one list of values after another."""
        job = term("job", terms, [Var(name) for name in names], rows)
        answer = self._engine.require("mknf_output:lines(_Job, Text)", {"_Job": job})
        return str(answer["Text"]).split("\n")[:-1]

    def _term(self, value: Any) -> str:
        return self._quoted([Var("Value")], ["Value"], [[value]])[0]


class _Text(Writer):
    def _text(self, goal: Any, names: Sequence[str], rows: list[Row]) -> str:
        if not names:
            return "".join(f"{row[0]}\n" for row in rows)
        # Written as the right side of an equation, a value gets the brackets that it needs there.
        templates = [term("=", "x", Var(name)) for name in names]
        equations = iter(self._quoted(templates, names, [row[1:] for row in rows]))
        lines = []
        for row in rows:
            pairs = zip(names, equations, strict=False)  # It takes one for each name.
            shown = ", ".join(f"{name} = {equation[2:].lstrip()}" for name, equation in pairs)
            lines.append(f"{shown}\n" if row[0] == "true" else f"{shown} ({row[0]})\n")
        return "".join(lines)

    def write_false(self) -> None:
        self._stream.write("false\n")


class _Tsv(Writer):
    def _text(self, goal: Any, names: Sequence[str], rows: list[Row]) -> str:
        goals = self._quoted([goal], names, [row[1:] for row in rows])
        return "".join(f"{text}\t{row[0]}\n" for text, row in zip(goals, rows, strict=True))


class _Csv(Writer):
    def _text(self, goal: Any, names: Sequence[str], rows: list[Row]) -> str:
        numbers = {name: number for number, name in enumerate(names, 1)}
        places = [numbers.get(name, 0) for name in self._columns]
        lines = [] if self._started else [",".join([*self._columns, "truth\n"])]
        for row in rows:
            cells = [self._cell(row[place]) if place else "" for place in places]
            lines.append(",".join([*cells, f"{row[0]}\n"]))
        # CSV has no escapes, so a file gets the cells as they are.
        return printable("".join(lines)) if self._stream.isatty() else "".join(lines)

    def _cell(self, value: Any) -> str:
        if not isinstance(value, str):
            if _is_plain_number(value):
                return str(value)
            value = self._term(value)
        cell: str = f"'{value}" if _FORMULA.match(value) else value
        return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell

    def finish(self) -> None:
        self._stream.write(self._text(None, (), []))


class _Json(Writer):
    """One array, with an object for each answer on a line of its own."""

    _encode = json.JSONEncoder(ensure_ascii=False).encode

    def _text(self, goal: Any, names: Sequence[str], rows: list[Row]) -> str:
        keys = [*names, "truth"]
        values = ([*map(self._value, row[1:]), row[0]] for row in rows)
        objects = (self._encode(dict(zip(keys, each, strict=True))) for each in values)
        return (",\n" if self._started else "[\n") + printable_json(",\n".join(objects))

    def _value(self, value: Any) -> Any:
        if isinstance(value, str) or _is_plain_number(value):
            return value
        return list(map(self._value, value)) if isinstance(value, list) else self._term(value)

    def finish(self) -> None:
        self._stream.write("\n]\n" if self._started else "[]\n")


def printable_json(text: str) -> str:
    """Escape the control characters that `json` leaves as they are. The values stay the same."""
    return _CONTROL.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def _is_plain_number(value: Any) -> bool:
    return (
        abs(value) < _LARGE if type(value) is int else type(value) is float and math.isfinite(value)
    )


WRITERS: dict[str, type[Writer]] = {"text": _Text, "tsv": _Tsv, "csv": _Csv, "json": _Json}
