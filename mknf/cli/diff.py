"""`mknf diff`."""

import argparse
import contextlib
import sys

import attrs

from mknf.cli import common
from mknf.cli.output import WRITERS
from mknf.cli.tables import CsvTable, JsonTable
from mknf.knowledge_base import core_of
from mknf.policy.diff import Compared, Row, compare
from mknf.runtime.core import Core
from slg import console
from slg.errors import Error
from slg.output import one_line


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    for name, which in ("--before", "earlier"), ("--after", "later"):
        text = f"the files of the {which} version"
        add(name, nargs="+", action="extend", required=True, metavar="PATH", help=text)
    common.add_load_options(parser, optional=True)
    common.add_blank_nodes(parser)
    add("-g", "--goal", action="append", required=True, help="the goal to compare")
    add("--causes", action="store_true", help="show the changed statements behind each difference")
    add("--format", choices=WRITERS, default="text", help="how to write the differences")
    parser.epilog = "A PATH before the options belongs to both. The status is 1 if they differ."


def run(arguments: argparse.Namespace) -> int:
    if len(arguments.goal) > 1:
        raise Error("diff compares one goal; join several with semicolons")
    with contextlib.redirect_stdout(sys.stderr):  # What the rules print is no part of the result.
        before, after = (
            common.load(argparse.Namespace(**vars(arguments) | {"paths": arguments.paths + paths}))
            for paths in (arguments.before, arguments.after)
        )
        options = {name: getattr(arguments, name) for name in ("causes", "blank_nodes", "timeout")}
        with console.progress("comparing"):
            compared = compare((core_of(before), core_of(after)), arguments.goal[0], {}, **options)
    write(core_of(after), compared, arguments.format, arguments.causes)
    return 1 if compared.rows else 0


def write(core: Core, compared: Compared, form: str, causes: bool) -> None:
    """Print the differences, in a format of `query` with two values in the place of one."""
    goal, names, rows = compared
    if form == "json":
        table = JsonTable(core.engine)
        table.write_records(
            [
                table.record([*names, "before", "after"], [*x.values, x.before, x.after])
                | ({"causes": list(map(attrs.asdict, x.causes))} if causes else {})
                for x in rows
            ]
        )
    elif form == "csv":
        cells = [
            [*x.values, x.before, x.after, *["\n".join(map(str, x.causes))] * causes] for x in rows
        ]
        CsvTable(core.engine).write_table([*names, "before", "after", *["causes"] * causes], cells)
    else:
        writer = WRITERS[form](sys.stdout, core.engine, names)
        if form == "tsv":
            writer.write(
                goal, names, (["\t".join([*x[1:3], *_causes(x)]), *x.values] for x in rows)
            )
            return
        for group in ([x] for x in rows) if causes else [rows]:
            writer.write(goal, names, ([f"{x.before} → {x.after}", *x.values] for x in group))
            sys.stdout.writelines(f"  {text}\n" for x in group for text in _causes(x))


def _causes(row: Row) -> list[str]:
    return list(map(one_line, row.causes))
