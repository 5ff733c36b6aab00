"""`mknf why`."""

import argparse
import contextlib
import io
import sys

from mknf.cli import common
from mknf.cli.output import printable_json
from slg import console
from slg.errors import Error
from slg.output import printable

FORMATS = ("text", "json", "dot", "html")


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_load_options(parser)
    add = parser.add_argument
    add("-g", "--goal", action="append", required=True, help="the goal to explain")
    add("--format", choices=FORMATS, default="text", help="a tree, JSON, Graphviz or a web page")
    add("--all", action="store_true", help="show every step, however many there are")


def run(arguments: argparse.Namespace) -> int:
    if len(arguments.goal) > 1:
        raise Error("why explains one goal; join several with commas")
    with contextlib.redirect_stdout(sys.stderr):  # What the rules print is no part of the page.
        knowledge = common.load(arguments)
        with console.progress("explaining"):
            explanation = knowledge.why(arguments.goal[0], timeout=arguments.timeout)
    limit = {"limit": None} if arguments.all else {}
    if arguments.format != "text" and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    match arguments.format:
        case "json":
            print(printable_json(explanation.to_json()))
        case "dot":
            print(printable(explanation.to_dot(**limit)))
        case "html":
            print(printable(explanation.to_html(**limit)))
        case _:
            print(explanation.to_text(**limit, colour=console.has_colour(sys.stdout)))
    return 0
