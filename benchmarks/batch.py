"""The wall time of one batch on local clusters of one and of two workers."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

# Each row plays its own game on a graph with cycles, under the well-founded semantics.
RULES = """
move(G, X, Y) :- step(K), Y is (X * K + G) mod {positions}, X mod 7 =\\= 0.
step(3). step(11).
wins(G, X) :- move(G, X, Y), dlnot(wins(G, Y)).
first_wins(G) :- wins(G, 1).
"""


def run(folder: Path, table: str, workers: int) -> tuple[float, str]:
    command = [
        sys.executable,
        "-m",
        "mknf",
        "batch",
        str(folder / "rules.P"),
        "-g",
        "first_wins(G)",
    ]
    command += ["--each", "G", "--from", str(folder / table), "--workers", str(workers)]
    start = time.perf_counter()
    done = subprocess.run([*command, "--format", "tsv"], capture_output=True, text=True, check=True)
    return time.perf_counter() - start, done.stdout


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=400)
    parser.add_argument("--positions", type=int, default=20011)
    arguments = parser.parse_args()
    print(f"{os.cpu_count()} cores, load average {os.getloadavg()[0]:.2f} at the start")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "rules.P").write_text(RULES.format(positions=arguments.positions))
        (folder / "one.csv").write_text("G\n1\n")
        (folder / "all.csv").write_text("G\n" + "".join(f"{n}\n" for n in range(arguments.rows)))
        fixed, _ = run(folder, "one.csv", 1)
        (one, answers), (two, others) = (run(folder, "all.csv", workers) for workers in (1, 2))
    if not answers or answers != others:
        sys.exit("the answers differ")
    print(f"one row: {fixed:.1f} s")
    print(f"{arguments.rows} rows: one worker {one:.1f} s, two {two:.1f} s, {one / two:.2f} times")


if __name__ == "__main__":
    main()
