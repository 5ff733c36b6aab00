"""`how` and `diff` beside the queries that they are about: `policy.py [--scale F]`.

All in CPU time, on the customs workloads.
"""

import argparse
import functools
import itertools
import statistics
import sys
import tempfile
import time
from pathlib import Path

from measure import measured
from workloads import generate

import mknf

WORKLOADS = "customs_horn", "customs_cases"
CHANGES = {"diplomatic/1": ["diplomatic/1"], "origin/2": ["origin/2"], "anything": None}
COUNT = 20


def seconds(action):
    start = time.process_time()
    action()
    return time.process_time() - start


def command(*words):
    return measured([sys.executable, "-m", "mknf", *words], statuses=(0, 1)).seconds


def row(name, what, own, peer):
    print(f"| {name} | {what} | {1000 * own:,.1f} | {1000 * peer:,.2f} | {own / peer:.1f} |")


def of_how(folder):
    goals = [line.split("\t")[0] for line in (folder / "expected.tsv").read_text().splitlines()]
    own = command("how", folder, "-g", goals[0], "--to", "false")
    row(folder.name, "`mknf how`", own, command("query", folder, "-g", goals[0]))
    kb = mknf.KnowledgeBase.load(folder)
    first = seconds(lambda: kb.truth(goals[0]))
    with mknf.KnowledgeBase.load(folder) as fresh:
        row(folder.name, "the first `kb.how`", seconds(lambda: fresh.how(goals[0])), first)
    unasked = iter(goals[1:])

    def median(ask, source=unasked):
        return statistics.median(seconds(lambda: ask(next(source))) for _ in range(COUNT))

    for name, change in CHANGES.items():
        own = median(functools.partial(kb.how, change=change))
        row(folder.name, f"a further one, changing {name}", own, median(kb.truth))
    urgent = set(goals)
    others = (goal for i in itertools.count() if (goal := f"urgent(s{i})") not in urgent)
    own = median(kb.how, others)
    row(folder.name, "the same, to make one urgent", own, median(kb.truth, others))


def of_diff(folder):
    """The new version takes a third of the countries for safe."""
    (more := folder.parent / "more.P").write_text(
        "".join(f"safeCountry(c{i}).\n" for i in range(0, 200, 3))
    )
    versions, goal = ([folder], [folder, more]), "urgent(S)"
    own = command("diff", "--before", folder, "--after", folder, more, "-g", goal)
    row(folder.name, "`mknf diff`", own, sum(command("query", *x, "-g", goal) for x in versions))
    bases = [mknf.KnowledgeBase.load(*paths) for paths in versions]
    queries = seconds(lambda: [list(kb.query(goal)) for kb in bases])
    bases = [mknf.KnowledgeBase.load(*paths) for paths in versions]
    row(folder.name, "`mknf.diff`", seconds(lambda: mknf.diff(*bases, goal)), queries)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="1 is 100,000 shipments")
    scale = parser.parse_args().scale
    print("| Workload | What | ms | Its queries, ms | Ratio |", "|---|---|--:|--:|--:|", sep="\n")
    with tempfile.TemporaryDirectory() as scratch:
        generate(scratch, scale, only="hybrid")
        for name in WORKLOADS:
            of_how(Path(scratch, "hybrid", name))
            of_diff(Path(scratch, "hybrid", name))


if __name__ == "__main__":
    main()
