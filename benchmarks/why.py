"""Explanations beside the queries that they explain: `why.py`.

Whole runs are in CPU seconds.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from measure import measured, median_ms
from workloads import generate

from mknf import KnowledgeBase

WORKLOADS = "customs_horn", "customs_cases", "ontology_game"
DEPTH = 100_000
CHAINS = {
    "true": "on(n0).\non(Y) :- next(X, Y), on(X).\n",
    "false": "on(Y) :- next(X, Y), on(X).\n",
    "undefined": f"next(n{DEPTH}, n0).\non(Y) :- next(X, Y), dlnot(on(X)).\n",
}


def runs(path, goal):
    query, why = (
        measured([sys.executable, "-m", "mknf", command, path, "-g", goal])
        for command in ("query", "why")
    )
    return f"{why.seconds:.2f} s, {why.megabytes:.0f} MB | {why.seconds / query.seconds:.1f}"


def later(folder):
    goals = [line.split("\t")[0] for line in (folder / "expected.tsv").read_text().splitlines()]
    kb = KnowledgeBase.load(folder)
    return median_ms(lambda number: kb.why(goals[100 * number]), 100)


def main():
    argparse.ArgumentParser(description=__doc__).parse_args()
    print(
        "| Workload | `mknf why` | Times `mknf query` | A further `kb.why`, median |",
        "|---|--:|--:|--:|",
        sep="\n",
    )
    with tempfile.TemporaryDirectory() as scratch:
        generate(scratch, only="hybrid")
        folders = [Path(scratch, "hybrid", name) for name in WORKLOADS]
        # A child counts its parent's memory, so all of them run before anything is loaded here.
        rows = [runs(x, (x / "expected.tsv").read_text().split("\t", 1)[0]) for x in folders]
        chain, deep = Path(scratch, "chain.P"), []
        for truth, rules in CHAINS.items():
            chain.write_text(rules + "".join(f"next(n{i}, n{i + 1}).\n" for i in range(DEPTH)))
            deep.append(f"| {DEPTH:,} rules deep, {truth} | {runs(chain, f'on(n{DEPTH})')} | |")
        for folder, row in zip(folders, rows, strict=True):
            print(f"| {folder.name} | {row} | {later(folder):.1f} ms |")
        print(*deep, sep="\n")


if __name__ == "__main__":
    main()
