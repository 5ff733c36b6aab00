"""`mknf` without a command: the prompt."""

import argparse
from collections.abc import Generator

from kb.terms import term_text
from mknf.commands import common
from slg.host import Halt
from slg.repl import interact


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_load_options(parser, optional=True)


def run(arguments: argparse.Namespace) -> int:
    base = common.load(arguments)

    def answers(goal: str) -> Generator[str, None, None]:
        if goal.strip().rstrip(".").strip() == "halt":
            raise Halt(0)
        for answer in base.query(goal, timeout=arguments.timeout):
            shown = ", ".join(f"{name} = {term_text(answer[name])}" for name in answer)
            note = "" if answer.truth else f" ({answer.truth.value})"
            yield f"{shown}{note}" if shown else answer.truth.value

    return interact(answers)
