"""Writing answers as CSV or JSON, a row at a time."""

import csv
import json
import math
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TextIO

from slg.values import Answer

# A spreadsheet evaluates a cell that starts with one of these, even after white space.
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")


def write_csv(
    stream: TextIO, variables: Sequence[str], answers: Iterable[Answer], text: Callable[[Any], str]
) -> None:
    """Write a header and a row for each answer. `text` writes the terms that are not atomic."""
    csv.writer(stream, lineterminator="\n").writerow([*variables, "truth"])
    for answer in answers:
        cells = [_cell(answer.bindings.get(name, ""), text) for name in variables]
        stream.write(",".join([*cells, answer.truth.value]) + "\n")


def _cell(value: Any, text: Callable[[Any], str]) -> str:
    if isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
        return str(value)
    cell = value if isinstance(value, str) else text(value)
    if _FORMULA.match(cell):
        cell = f"'{cell}"
    # Semicolons and tabs are quoted too, for spreadsheets that split there.
    return '"' + cell.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', cell) else cell


def write_json(
    stream: TextIO, variables: Sequence[str], answers: Iterable[Answer], text: Callable[[Any], str]
) -> None:
    """Write one array, with an object for each answer on a line of its own."""
    opening = "[\n"
    for answer in answers:
        row = {name: _value(answer[name], text) for name in variables if name in answer.bindings}
        stream.write(opening + json.dumps({**row, "truth": answer.truth.value}, ensure_ascii=False))
        opening = ",\n"
    stream.write("[]\n" if opening == "[\n" else "\n]\n")


def _value(value: Any, text: Callable[[Any], str]) -> Any:
    if isinstance(value, (str, int)) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return [_value(item, text) for item in value] if isinstance(value, list) else text(value)
