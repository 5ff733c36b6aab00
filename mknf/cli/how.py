"""`mknf how`."""

import argparse
import contextlib
import json
import sys
from typing import Any

from mknf.cli import common
from mknf.cli.output import printable_json
from mknf.policy.results import Changes
from slg import console
from slg.errors import Error
from slg.output import printable


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_load_options(parser)
    add = parser.add_argument
    add("-g", "--goal", action="append", required=True, help="the goal to change")
    what = parser.add_mutually_exclusive_group().add_argument
    what("--to", choices=("true", "false", "undefined"), help="the value; by default the opposite")
    what("--missing", action="store_true", help="list the answers that a new fact would make false")
    add(
        "--change",
        action="append",
        metavar="NAME/ARITY",
        help="a predicate whose facts may change; by default all with facts or without rules",
    )
    add("--limit", type=int, default=10, metavar="N", help="the most changes to show; 0 for all")
    add(
        "--trials", type=int, metavar="N", help="how many to try; by default 1,000, or 10 s of them"
    )
    add("--format", choices=("text", "json"), default="text", help="how to write the changes")


def run(arguments: argparse.Namespace) -> int:
    if len(arguments.goal) > 1:
        raise Error("how changes one goal; join several with commas")
    options = {name: getattr(arguments, name) for name in ("change", "trials", "timeout")}
    options["limit"] = arguments.limit or None
    with contextlib.redirect_stdout(sys.stderr):  # What the rules print is no part of the result.
        base, goal = common.load(arguments), arguments.goal[0]
        with console.progress("searching"):
            if arguments.missing:
                found = base.missing_data(goal, **options)
            else:
                found = [base.how(goal, to=arguments.to, **options)]
    if arguments.format == "json":
        records = list(map(_record, found))
        print(printable_json(json.dumps(records if arguments.missing else records[0])))
    elif arguments.missing:
        print(printable("\n".join(map(_missing, found)) or "No answer rests on one missing fact."))
    else:
        print(printable(found[0]))
    return 0


def _missing(changes: Changes) -> str:
    if not changes.missing:
        return f"{changes.goal} may rest on missing data; the search is incomplete"
    facts = " or ".join(changes.missing) + ("" if changes.complete else " or perhaps others")
    return f"{changes.goal} is true, but would be false given {facts}"


def _record(changes: Changes) -> dict[str, Any]:
    return {
        "goal": changes.goal,
        "truth": changes.truth.value,
        "wanted": changes.wanted.value,
        "changes": [{"add": x.add, "remove": x.remove} for x in changes],
        "missing": changes.missing,
        "complete": changes.complete,
        "stopped_by": changes.stopped_by,
        "complete_up_to": changes.complete_up_to,
    }
