"""`mknf batch`: one goal for each row of a table."""

import argparse
import contextlib
import logging
import sys
import time
from collections.abc import Callable, Iterator

from kb.model.terms import term_text
from mknf.batch import Batch
from mknf.batch.runner import base_of, numbered_values
from mknf.cli import common
from mknf.cli.output import WRITERS
from mknf.knowledge_base import core_of
from mknf.notices import held_warnings
from slg import console
from slg.errors import Error

_SECONDS_BETWEEN_REPORTS = 10


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_load_options(parser)
    common.add_blank_nodes(parser)
    add = parser.add_argument
    add("-g", "--goal", required=True, help="what to ask for each row")
    add("--each", required=True, metavar="VAR", help="the variable that rows bind")
    add("--from", required=True, dest="table", metavar="FILE", help="a table with a column VAR")
    add("--read", default="", metavar="OPTIONS", help="as those of from_csv, such as 'text(S)'")
    add("--workers", type=int, metavar="N", help="start a local cluster")
    add("--scheduler", metavar="ADDRESS", help="use a running dask cluster")
    add("--format", choices=WRITERS, default="text", help="how to write the answers")


def run(arguments: argparse.Namespace) -> int:
    with held_warnings(), console.loading(arguments.paths):
        batch = Batch(*arguments.paths, **common.load_options(arguments))
        numbered = numbered_values(batch, arguments.table, arguments.each, arguments.read)
    options = {
        name: getattr(arguments, name)
        for name in ("workers", "scheduler", "timeout", "blank_nodes")
    }
    results = batch.ask(arguments.goal, arguments.each, (value for _, value in numbered), **options)
    for name in "distributed", "distributed.client", "tornado":  # They log what they also raise.
        logging.getLogger(name).setLevel(logging.CRITICAL)
    core = core_of(base_of(batch))
    goal = core.call(lambda: core.goals.parse(arguments.goal))
    names, failed = core.call(lambda: core.goals.names_in(goal)), 0
    with _progress(len(numbered)) as advance, contextlib.closing(results):
        writer = WRITERS[arguments.format](sys.stdout, core.engine, names)
        for result in results:
            rows = ([x.truth.value, *(x[name] for name in names)] for x in result.answers)
            writer.write(goal, names, rows)
            if result.error is not None:
                failed += 1
                place = f"{arguments.table}:{numbered[result.index][0]}"
                row = f"{arguments.each} = {term_text(result.value)}"
                console.report(Error(f"{place}: {row}: {result.error}"), "mknf")
            advance(result.index + 1)
        writer.finish()
    if failed:
        print(f"mknf: {failed} of {len(numbered)} rows failed", file=sys.stderr)
    return console.ERROR if failed else console.DONE


@contextlib.contextmanager
def _progress(total: int) -> Iterator[Callable[[int], None]]:
    """Show a bar on a terminal; in a log, write a line now and then."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        # Answers that go to the same terminal must pass above the bar.
        with Progress(
            *Progress.get_default_columns(),
            MofNCompleteColumn(),
            console=Console(stderr=True, soft_wrap=True),
            transient=True,
            redirect_stdout=sys.stdout.isatty(),
        ) as bar:
            task = bar.add_task("rows", total=total)
            yield lambda done: bar.update(task, completed=done)
        return
    reported = time.monotonic()

    def report(done: int) -> None:
        nonlocal reported
        if time.monotonic() >= reported + _SECONDS_BETWEEN_REPORTS:
            reported = time.monotonic()
            print(f"mknf: {done} of {total} rows done", file=sys.stderr)

    yield report
