"""`mknf batch`: one goal for each row of a table."""

import argparse
import sys
from collections.abc import Iterator

from rich.console import Console
from rich.progress import track

from kb.terms import term_text
from mknf.batch import Batch
from mknf.commands import common, query
from slg.values import Answer

SOME_ROWS_FAILED = 2


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_load_options(parser)
    parser.add_argument("-g", "--goal", required=True)
    parser.add_argument("--each", required=True, metavar="VAR", help="the variable that rows bind")
    parser.add_argument("--from", required=True, dest="table", metavar="FILE", help="CSV or TSV")
    parser.add_argument("--workers", type=int, metavar="N", help="start a local cluster")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="use a running dask cluster")
    parser.add_argument("--format", choices=query.FORMATS, default="text")


def run(arguments: argparse.Namespace) -> int:
    batch = Batch(*arguments.paths, **common.load_options(arguments))
    values = batch.values(arguments.table, arguments.each)
    for warning in (*batch.base.warnings, *batch.warnings):
        print(f"mknf: warning: {warning}", file=sys.stderr)
    options = {name: getattr(arguments, name) for name in ("workers", "scheduler", "timeout")}
    rows = batch.ask(arguments.goal, arguments.each, values, **options)
    if sys.stderr.isatty() and not sys.stdout.isatty():
        rows = iter(track(rows, "rows", len(values), console=Console(stderr=True), transient=True))
    failed = 0
    stream = sys.stdout  # The progress bar redirects the name while it runs.

    def answers() -> Iterator[Answer]:
        nonlocal failed
        for row in rows:
            yield from row.answers
            if row.error is not None:
                failed += 1
                place = f"row {row.index + 1} ({term_text(row.value)})"
                print(f"mknf: error: {place}: {row.error}", file=sys.stderr)

    query.write_answers(stream, batch.base, [(arguments.goal, answers())], arguments.format)
    print(f"mknf: {failed} of {len(values)} rows failed", file=sys.stderr)
    return SOME_ROWS_FAILED if failed else 0
