"""`mknf test`."""

import argparse
import contextlib
import sys
from pathlib import Path

from mknf.cli import common
from mknf.policy.cases import is_cases
from slg import console
from slg.errors import SourceError
from slg.output import printable


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_load_options(parser)
    parser.add_argument("--junit", metavar="FILE", help="also write the outcome as JUnit XML")
    parser.epilog = (
        "It runs the .cases files that are named, or else those in each directory, and x.cases "
        "for x.P.\nThe status is 1 if a case fails, and 2 if one cannot be run."
    )


def run(arguments: argparse.Namespace) -> int:
    named = list(filter(is_cases, arguments.paths))
    arguments.paths = [path for path in arguments.paths if path not in named]
    if not arguments.paths:  # The rules are then those beside the cases.
        arguments.paths = list(dict.fromkeys(map(_rules_beside, named)))
    with contextlib.redirect_stdout(sys.stderr):  # What the rules print is no part of the report.
        base = common.load(arguments)
        with console.progress("testing"):
            report = base.test(*named, timeout=arguments.timeout)
    print(printable(report))
    if arguments.junit:
        try:
            Path(arguments.junit).write_text(report.to_junit(), encoding="utf-8")
        except OSError as error:
            raise SourceError(f"cannot write it: {error.strerror}", arguments.junit) from None
    return 2 if any(case.error for case in report.cases) else 0 if report.passed else 1


def _rules_beside(cases: str) -> str:
    if not Path(cases).exists():
        raise SourceError("no such file or directory", cases)
    return str(Path(cases).parent)
