"""Loading CSV against Prolog facts, and a ground SQLite query against the size of its table."""

import argparse
import os
import sqlite3
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

RULES = """
:- from_sql(origin(shipment, country), 'sqlite:///port.db', shipments).
embargoed(c7).
inspect(S) :- origin(S, C), dlnot(embargoed(C)).
"""


def measure(path: Path, goal: str, runs: int) -> tuple[float, float]:
    """Return the least CPU seconds and peak megabytes of a process that proves the goal."""
    command = [sys.executable, "-m", "mknf", "query", str(path), "-g", goal, "--format", "tsv"]
    usages = []
    for _ in range(runs):
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            assert process.stdout is not None
            if not process.stdout.read().endswith("\ttrue\n"):
                sys.exit(f"{goal} is not true in {path}")
            usages.append(os.wait4(process.pid, 0)[2])
    return min(u.ru_utime + u.ru_stime for u in usages), min(u.ru_maxrss for u in usages) / 1024


def shipments(count: int) -> Iterator[tuple[str, str, int]]:
    return ((f"s{n:08}", f"c{n % 200}", n % 9973) for n in range(count))


def compare_csv(folder: Path, count: int, runs: int) -> None:
    layouts = {
        "facts.P": ("", "cargo({},{},{}).\n"),
        "plain/cargo.csv": ("shipment,country,weight\n", "{},{},{}\n"),
        "quoted/cargo.csv": ("shipment,country,weight\n", '"{}","{}",{}\n'),
    }
    base = None
    for name, (header, line) in layouts.items():
        path = folder / name
        path.parent.mkdir(exist_ok=True)
        with path.open("w") as file:
            file.write(header)
            file.writelines(line.format(*row) for row in shipments(count))
        seconds, memory = measure(path, "cargo(s00000005,c5,5)", runs)
        base = base or seconds
        print(f"{count} rows, {name}: {seconds:.2f} s, {memory:.0f} MB, ratio {seconds / base:.2f}")


def compare_sqlite(folder: Path, counts: list[int], runs: int) -> None:
    (folder / "rules.P").write_text(RULES)
    base = None
    for count in counts:
        (folder / "port.db").unlink(missing_ok=True)
        database = sqlite3.connect(folder / "port.db")
        with database:
            database.execute("CREATE TABLE shipments (shipment TEXT PRIMARY KEY, country, weight)")
            database.executemany("INSERT INTO shipments VALUES (?, ?, ?)", shipments(count))
        database.close()
        seconds, memory = measure(folder / "rules.P", f"inspect(s{count // 2:08})", runs)
        base = base or seconds
        print(f"SQLite, {count} rows: {seconds:.2f} s, {memory:.0f} MB, ratio {seconds / base:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("csv", "sqlite"))
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.only != "sqlite":
            compare_csv(Path(folder), 10**6, arguments.runs)
        if arguments.only != "csv":
            compare_sqlite(Path(folder), [10**5, 10**7], arguments.runs)


if __name__ == "__main__":
    main()
