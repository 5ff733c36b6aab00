"""`mknf query`."""

import argparse
import sys

from kb.terms import term_text
from mknf.commands import common
from mknf.terms import is_anonymous, operands, substituted, variables
from slg.values import Var


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_load_options(parser)
    parser.add_argument("-g", "--goal", action="append", required=True, dest="goals")
    parser.add_argument("--format", choices=["text", "tsv"], default="text")
    parser.add_argument("--stats", action="store_true", help="show the cost on standard error")


def run(arguments: argparse.Namespace) -> int:
    base = common.load(arguments)
    for text in arguments.goals:
        goal, lines = base._parse(text), []
        hidden = {x: Var("_") for x in variables([goal]) if is_anonymous(x)}
        for answer in base.query(text, timeout=arguments.timeout):
            if arguments.format == "tsv":
                bound = substituted(goal, hidden | {Var(name): answer[name] for name in answer})
                shown = ",".join(map(term_text, operands(bound, ",")))
                lines.append(f"{shown}\t{answer.truth.value}\n")
            else:
                shown = ", ".join(f"{name} = {term_text(answer[name])}" for name in answer)
                note = "" if answer.truth else f" ({answer.truth.value})"
                lines.append(f"{shown}{note}\n" if shown else f"{answer.truth.value}\n")
        sys.stdout.writelines(lines or ["false\n"] * (arguments.format == "text"))
    for name, value in base.stats().items() if arguments.stats else ():
        print(f"{name}: {value}", file=sys.stderr)
    return 0
