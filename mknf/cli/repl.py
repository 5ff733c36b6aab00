"""`mknf` without a command: the prompt."""

import argparse

from mknf.cli import common


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_load_options(parser, optional=True)
    common.add_blank_nodes(parser)


def run(arguments: argparse.Namespace) -> int:
    from mknf.cli.prompt.session import HybridSession
    from slg.repl import interact

    session = HybridSession(
        common.load_options(arguments), arguments.timeout, arguments.blank_nodes
    )
    return interact(session, arguments.paths)
