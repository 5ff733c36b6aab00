"""The engine workloads beside SWI-Prolog: `engine.py [--seed N] [--growth]`.

Times are CPU seconds for the whole process.
"""

import argparse
import resource
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from measure import measured
from workloads import generate

# The megabytes that XSB 3.8 takes. It aborts on game_random.
XSB_MEGABYTES = {
    "closure_left": 216,
    "closure_right": 146,
    "closure_double": 36,
    "same_generation": 323,
    "game_chain": 249,
    "game_cycle": 294,
    "game_random": "",
    "load_facts": 234,
    "naive_reverse": 14,
    "queens": 14,
}
REPEATS = 3
SLG = [sys.executable, "-m", "slg"]
SWI = ["swipl", "-O", "--stack-limit=8g", "--table-space=12g", "-t", "halt", "-g"]


def growth(scratch, larger):
    """Print what ten times the data costs."""
    for name in "game_chain", "game_cycle", "game_random", "load_facts":
        command = [*SLG, "program.P", "facts.P", "-g", "main"]
        small, large = (
            measured(command, Path(top, "engine", name), REPEATS) for top in (scratch, larger)
        )
        time_ratio, size_ratio = large.seconds / small.seconds, large.megabytes / small.megabytes
        print(f"- {name} at scale 10: {time_ratio:.1f} × the time, {size_ratio:.1f} × the memory.")


def thread_speedup(folder):
    """How many times as fast two engines are in two threads as in turn, by the clock."""
    from slg import Engine

    engines = [Engine(), Engine()]
    for engine in engines:
        engine.consult(folder / "program.P")
        engine.consult(folder / "facts.P")
    seconds = []
    for threads in 1, 2:
        start = time.perf_counter()
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(lambda e: e.once("columns(C), forall(place(C, []), true)"), engines))
        seconds.append(time.perf_counter() - start)
    return seconds[0] / seconds[1]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", default="1")
    parser.add_argument("--growth", action="store_true", help="also run ten times the data")
    options = parser.parse_args()
    hard = resource.getrlimit(resource.RLIMIT_STACK)[1]
    resource.setrlimit(resource.RLIMIT_STACK, (hard, hard))  # SWI-Prolog needs it for game_cycle.
    print("| Workload | Count | slg s | SWI s | Times SWI | slg MB | XSB MB |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        generate(scratch, 1, options.seed, "engine")
        for name, xsb_size in XSB_MEGABYTES.items():
            folder = Path(scratch, "engine", name)
            count, seconds, size = measured([*SLG, "program.P", "facts.P", "-g", "main"], folder)
            goal = "consult('program.P'),consult('facts.P'),main"
            expected, peer, _ = measured([*SWI, goal], folder)
            if count != expected:
                sys.exit(f"{name}: slg printed {count!r} and SWI-Prolog {expected!r}")
            print(
                f"| {name} | {count.strip()} | {seconds:.2f} | {peer:.2f} | {peer / seconds:.1f} "
                f"| {size:.0f} | {xsb_size} |",
                flush=True,
            )
        print()
        if options.growth:
            generate(larger := Path(scratch, "larger"), 10, options.seed, "engine")
            growth(scratch, larger)
        speedup = thread_speedup(Path(scratch, "engine", "queens"))
        print(f"- Two engines in two threads are {speedup:.1f} times as fast as in turn.")
    bare, start = (
        measured(command, repeats=20).seconds
        for command in ([sys.executable, "-c", "pass"], [*SLG, "-g", "true"])
    )
    print(f"- `slg -g true` takes {1000 * start:.0f} ms, {start / bare:.1f} times a bare Python.")


if __name__ == "__main__":
    main()
