"""Time common built-ins beside SWI-Prolog: `python benchmarks/built_ins.py [NAME...]`.

Each row is one loop of `built_ins.P`, timed inside the process by the processor's clock.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

PROGRAM = str(Path(__file__).with_suffix(".P"))


def times(command: list[str]) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        printed = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    return {name: float(seconds) for name, seconds in map(str.split, printed.stdout.splitlines())}


def main(names: list[str]) -> None:
    goal = f"run([{','.join(names)}])"
    ours = times([sys.executable, "-m", "slg", "--dialect", "swi", PROGRAM, "-g", goal])
    theirs = times(["swipl", "-g", goal, "-t", "halt", PROGRAM])
    print("| Loop | slg s | SWI s | slg / SWI |\n|---|--:|--:|--:|")
    for name, seconds in ours.items():
        print(f"| {name} | {seconds:.3f} | {theirs[name]:.3f} | {seconds / theirs[name]:.1f} |")


if __name__ == "__main__":
    main(sys.argv[1:])
