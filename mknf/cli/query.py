"""`mknf query`."""

import argparse
import functools
import sys
from typing import Any

from mknf.cli import common
from mknf.cli.output import WRITERS
from mknf.knowledge_base import core_of
from slg.output import printable


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_load_options(parser)
    common.add_blank_nodes(parser)
    add = parser.add_argument
    add(
        "-g",
        "--goal",
        action="append",
        required=True,
        dest="goals",
        metavar="GOAL",
        help="what to ask; may be repeated",
    )
    add("--format", choices=WRITERS, default="text", help="how to write the answers")
    add("--program", action="store_true", help="print the generated program, and no answers")
    add("--stats", action="store_true", help="show the cost on standard error")


def run(arguments: argparse.Namespace) -> int:
    base = common.load(arguments)
    core = core_of(base)
    goals = core.call(lambda: [core.goals.parse(text) for text in arguments.goals])
    if arguments.program:
        listings = core.call(lambda: [core.goals.listing(core.prepare(goal)) for goal in goals])
        print(*map(printable, listings), sep="\n", end="")
        return 0
    columns = core.call(lambda: [name for goal in goals for name in core.goals.names_in(goal)])
    writer = WRITERS[arguments.format](sys.stdout, core.engine, columns)

    def answer(goal: Any) -> None:
        # In strict mode a warning is an error, and must come before any answer.
        rows = core.answers(goal, {}, arguments.blank_nodes, stream=not arguments.strict)
        if not writer.write(goal, *rows):
            writer.write_false()

    for goal in goals:
        core.call(functools.partial(answer, goal), arguments.timeout)
    writer.finish()
    for name, value in base.stats().items() if arguments.stats else ():
        for item in value if isinstance(value, list) else [value]:
            print(printable(f"{name}: {item}"), file=sys.stderr)
    return 0
