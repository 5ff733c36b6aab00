"""`mknf query`."""

import argparse
import io
import sys
from collections.abc import Iterable, Sequence
from typing import TextIO

from kb.terms import term_text
from mknf import output
from mknf.commands import common
from mknf.knowledge_base import KnowledgeBase
from mknf.terms import is_anonymous, operands, substituted, variables
from slg.values import Answer, Var

FORMATS = ("text", "tsv", "csv", "json")


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_load_options(parser)
    parser.add_argument("-g", "--goal", action="append", required=True, dest="goals")
    parser.add_argument("--format", choices=FORMATS, default="text")
    parser.add_argument("--stats", action="store_true", help="show the cost on standard error")


def run(arguments: argparse.Namespace) -> int:
    base = common.load(arguments)
    asked = [(text, base.query(text, timeout=arguments.timeout)) for text in arguments.goals]
    write_answers(sys.stdout, base, asked, arguments.format)
    for name, value in base.stats().items() if arguments.stats else ():
        for item in value if isinstance(value, list) else [value]:
            print(f"{name}: {item}", file=sys.stderr)
    return 0


def write_answers(
    stream: TextIO, base: KnowledgeBase, asked: Sequence[tuple[str, Iterable[Answer]]], form: str
) -> None:
    """Write the answers to each goal as they come. In CSV and JSON they make one table."""
    if form in ("csv", "json"):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8")
        names = list(dict.fromkeys(name for text, _ in asked for name in base._variables(text)))
        write = output.write_csv if form == "csv" else output.write_json
        write(stream, names, (answer for _, answers in asked for answer in answers), term_text)
        return
    for text, answers in asked:
        goal, answer = base._parse(text), None
        hidden = {x: Var("_") for x in variables([goal]) if is_anonymous(x)}
        for answer in answers:
            if form == "tsv":
                bound = substituted(goal, hidden | {Var(name): answer[name] for name in answer})
                shown = ",".join(map(term_text, operands(bound, ",")))
                stream.write(f"{shown}\t{answer.truth.value}\n")
            else:
                shown = ", ".join(f"{name} = {term_text(answer[name])}" for name in answer)
                note = "" if answer.truth else f" ({answer.truth.value})"
                stream.write(f"{shown}{note}\n" if shown else f"{answer.truth.value}\n")
        if answer is None and form == "text":
            stream.write("false\n")
