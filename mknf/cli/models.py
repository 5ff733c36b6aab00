"""`mknf models`."""

import argparse
import sys

from mknf.cli import common
from mknf.cli.output import WRITERS
from mknf.cli.tables import CsvTable, JsonTable
from mknf.knowledge_base import core_of
from mknf.policy.models import Stable
from mknf.policy.results import counted
from mknf.runtime.core import Core
from slg import console
from slg.output import one_line

USUAL_LIMIT = 100
_NO_MODEL = "there is no stable model"


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_load_options(parser)
    common.add_blank_nodes(parser)
    add = parser.add_argument
    add("-g", "--goal", action="append", required=True, help="what to ask; may be repeated")
    mode = parser.add_mutually_exclusive_group().add_argument
    for name, where in ("brave", "some model"), ("cautious", "every model"):
        text = f"print the answers that hold in {where}"
        mode(f"--{name}", action="store_const", const=name, dest="mode", help=text)
    add("--limit", type=int, default=USUAL_LIMIT, metavar="N", help="the most models; 0 for all")
    add("--format", choices=WRITERS, default="text", help="how to write the models or answers")


def run(arguments: argparse.Namespace) -> int:
    base = common.load(arguments)
    core = core_of(base)

    def solve() -> None:
        stable = Stable(core, list(map(core.goals.parse, arguments.goal)), arguments.blank_nodes)
        if arguments.mode:
            _write_answers(core, stable, arguments.mode, arguments.format)
        else:
            write_models(core, stable, arguments.limit or None, arguments.format)

    core.call(solve, arguments.timeout)
    return 0


def _write_answers(core: Core, stable: Stable, mode: str, form: str) -> None:
    if (atoms := stable.consequences(mode)) is None:
        console.warn(_NO_MODEL)
    columns = [name for question in stable.questions for name in question.names]
    writer = WRITERS[form](sys.stdout, core.engine, columns)
    for question in stable.questions:
        if not writer.write(question.goal, question.names, question.holding(atoms)):
            writer.write_false()
    writer.finish()


def write_models(core: Core, stable: Stable, limit: int | None, form: str) -> None:
    """Print each model's atoms. Text and JSON also have the answers that hold in it."""
    found, complete = stable.models(limit)
    rows = [(i, x) for i, model in enumerate(found, 1) for x in stable.atoms(model) or [""]]
    if form == "json":
        table = JsonTable(core.engine)
        answers = (
            [table.record(x.names, row[1:]) for x in stable.questions for row in x.holding(model)]
            for model in found
        )
        pairs = zip(map(stable.atoms, found), answers, strict=True)
        table.write_records([{"atoms": atoms, "answers": own} for atoms, own in pairs])
    elif form == "csv":
        CsvTable(core.engine).write_table(["model", "atom"], rows)
    elif form == "tsv":
        sys.stdout.writelines(f"{number}\t{one_line(atom)}\n" for number, atom in rows)
    else:
        writer = WRITERS[form](sys.stdout, core.engine, ())
        for number, model in enumerate(found, 1):
            print(f"Model {number}: {{{one_line(', '.join(stable.atoms(model)))}}}")
            for question in stable.questions:
                if not writer.write(question.goal, question.names, question.holding(model)):
                    writer.write_false()
        print(f"{counted(len(found), 'stable model')}{'' if complete else ', and more'}.")
    if form != "text" and not (found and complete):
        console.warn("there are more models; --limit 0 shows all" if found else _NO_MODEL)
