"""`mknf check`."""

import argparse

from mknf.commands import common


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_load_options(parser)


def run(arguments: argparse.Namespace) -> int:
    report = common.load(arguments).check(timeout=arguments.timeout)
    print("consistent" if report.consistent else "inconsistent", *report.conflicts, sep="\n")
    return 0 if report.consistent else 1
