"""`mknf ookb`: analyse, check and query an object-oriented knowledge base."""

import argparse
import sys
from typing import Any

from kb.ookb import Check, InconsistentError, ObjectBase, Result
from kb.ookb.terms import show
from slg.console import FAILED, loading, seconds, warn
from slg.output import printable


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Without a question, it prints the analysis and checks consistency."
    parser.add_argument("files", nargs="+", metavar="FILE", help="the domain and any extra rules")
    parser.add_argument(
        "-g", "--goal", action="append", default=[], help="atoms to prove, ground or open"
    )
    parser.add_argument(
        "--satisfiable",
        action="append",
        default=[],
        metavar="CLASS",
        help="tell whether the class can have an instance",
    )
    parser.add_argument(
        "--values",
        action="append",
        default=[],
        nargs=2,
        metavar=("RELATION", "TERM"),
        help="list the term's values, equal ones together",
    )
    parser.add_argument(
        "--skip-unsupported", action="store_true", help="no effect: all is supported"
    )
    parser.add_argument("--depth", type=int, metavar="N", help="bound the nesting of terms")
    parser.add_argument("--format", choices=("text", "tsv"), default="text", help="of the output")
    parser.add_argument("--solver", choices=("slg", "clingo"), help="do not choose one by the task")
    parser.add_argument("--timeout", type=seconds, metavar="SECONDS", help="for each question")


def run(arguments: argparse.Namespace) -> int:
    with loading(arguments.files):
        base = ObjectBase.load(*arguments.files)
    for warning in (doubts := base.warnings):
        warn(warning)
    options: dict[str, Any] = {
        name: getattr(arguments, name) for name in ("depth", "timeout", "solver")
    }
    tsv = arguments.format == "tsv"
    if not (arguments.goal or arguments.satisfiable or arguments.values):
        analysis = str(base.analyse())
        _show(analysis.replace(": ", "\t") if tsv else analysis, flush=True)
        return _report("consistent", base.check(**options), tsv)
    status = 0
    try:
        for goal in arguments.goal:
            if len(arguments.goal) > 1 and not tsv:
                _show(f"?- {goal}")
            _print_answers(base.query(goal, **options), tsv)
        for relation, term in arguments.values:
            found = base.values(relation, term, **options)
            for value in found.values:
                _show(("\t" if tsv else " = ").join(map(show, value)))
            _note_cut(f"the values of {relation} for {term}", found.cut_at)
    except InconsistentError as error:
        _show(error, file=sys.stderr)
        return FAILED
    for warning in base.warnings[len(doubts) :]:
        warn(warning)
    for concept in arguments.satisfiable:
        status |= _report(f"{concept} satisfiable", base.satisfiable(concept, **options), tsv)
    return status


def _print_answers(result: Result, tsv: bool) -> None:
    for answer in result:
        bindings = ", ".join(f"{name} = {show(answer[name])}" for name in answer)
        _show(f"{result.instance(answer)}\ttrue" if tsv else bindings or "true")
    if not result.answers and not tsv:
        _show("false" if result.cut_at is None else "unknown")
    _note_cut(f"the answers to {','.join(map(show, result.goal))}", result.cut_at)


def _report(question: str, check: Check, tsv: bool) -> int:
    text = f"{question}: {check}"
    _show(text.replace(": ", "\t", 1).replace("\n  ", "\nviolation\t") if tsv else text)
    return FAILED if check.violations else 0


def _show(text: object, **options: Any) -> None:
    print(printable(text), **options)


def _note_cut(what: str, depth: int | None) -> None:
    if depth is not None:
        warn(f"the depth bound {depth} cut the search short: {what} may be incomplete")
