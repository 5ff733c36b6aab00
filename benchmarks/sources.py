"""Tables against Prolog facts, frames against DuckDB, and SQLite tables of two sizes."""

import argparse
import itertools
import sqlite3
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from measure import Run, measured

RULES = """
:- from_sql(origin(shipment, country), 'sqlite:///port.db', shipments).
embargoed(c7).
inspect(S) :- origin(S, C), dlnot(embargoed(C)).
"""

# The header and a line of each file. All of them hold the same facts.
LAYOUTS = {
    "facts.P": ("", "cargo({},{},{}.5).\n"),
    "plain/cargo.csv": ("shipment,country,weight\n", "{},{},{}.5\n"),
    "quoted/cargo.csv": ("shipment;country;weight\r\n", '"{}";"{}";"{},5"\r\n'),
}


def proved(path: Path, goal: str, runs: int) -> Run:
    command = [sys.executable, "-m", "mknf", "query", path, "-g", goal, "--format", "tsv"]
    run = measured(command, repeats=runs)
    if not run.output.endswith("\ttrue\n"):
        sys.exit(f"{goal} is not true in {path}")
    return run


def report(runs: dict[str, Run]) -> None:
    first = next(iter(runs.values()))
    for name, run in runs.items():
        ratio = run.seconds / first.seconds
        print(f"{name}: {run.seconds:.2f} s, {run.megabytes:.0f} MB, ratio {ratio:.2f}")


def shipments(count: int) -> Iterator[tuple[str, str, int]]:
    return ((f"s{n:08}", f"c{n % 200}", n % 9973) for n in range(count))


def compare_csv(folder: Path, count: int, repeats: int) -> None:
    runs = {}
    for name, (header, line) in LAYOUTS.items():
        path = folder / name
        path.parent.mkdir(exist_ok=True)
        with path.open("w", newline="") as file:
            file.write(header)
            file.writelines(line.format(*row) for row in shipments(count))
        runs[f"{count} rows, {name}"] = proved(path, "cargo(s00000005,c5,5.5)", repeats)
    path = folder / "cargo.parquet"
    converter = "import sys, pandas; pandas.read_csv(sys.argv[1]).to_parquet(sys.argv[2])"
    measured([sys.executable, "-c", converter, folder / "plain/cargo.csv", path])
    runs[f"{count} rows, {path.name}"] = proved(path, "cargo(s00000005,c5,5.5)", repeats)
    report(runs)


def compare_frames(count: int) -> None:
    """A frame into a store and out again, in this process."""
    import duckdb
    import pandas

    from mknf import KnowledgeBase

    frame = pandas.DataFrame(shipments(count), columns=["S", "C", "W"])
    base, peer = KnowledgeBase.from_text(""), duckdb.connect(config={"threads": 1})
    peer.register("frame", frame)
    clock = [time.process_time()]
    base.add_facts("cargo", frame)
    clock.append(time.process_time())
    ours = base.query("cargo(S, C, W)").to_pandas()
    clock.append(time.process_time())
    theirs = peer.execute("CREATE TABLE cargo AS FROM frame; FROM cargo").df()
    clock.append(time.process_time())
    if not len(ours) == len(theirs) == count or ours["W"].sum() != theirs["W"].sum():
        sys.exit("the frames differ")
    into, out, other = (after - before for before, after in itertools.pairwise(clock))
    print(f"{count} rows from pandas: {into:.2f} s, and back: {out:.2f} s")
    print(f"DuckDB, both: {other:.2f} s, ratio {(into + out) / other:.1f}")


def compare_sqlite(folder: Path, counts: list[int], repeats: int) -> None:
    (folder / "rules.P").write_text(RULES)
    runs = {}
    for count in counts:
        (folder / "port.db").unlink(missing_ok=True)
        database = sqlite3.connect(folder / "port.db")
        with database:
            database.execute("CREATE TABLE shipments (shipment TEXT PRIMARY KEY, country, weight)")
            database.executemany("INSERT INTO shipments VALUES (?, ?, ?)", shipments(count))
        database.close()
        goal = f"inspect(s{count // 2:08})"
        runs[f"SQLite, {count} rows"] = proved(folder / "rules.P", goal, repeats)
    report(runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("csv", "sqlite", "frames"))
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.only in (None, "csv"):
            compare_csv(Path(folder), 10**6, arguments.runs)
        if arguments.only in (None, "sqlite"):
            compare_sqlite(Path(folder), [10**5, 10**7], arguments.runs)
    if arguments.only in (None, "frames"):
        compare_frames(10**6)


if __name__ == "__main__":
    main()
