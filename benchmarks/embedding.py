"""How late a timeout or Ctrl-C stops each phase, and the memory of many knowledge bases.

python benchmarks/embedding.py [--size 100000] [--bases 2000]
"""

import argparse
import gc
import itertools
import random
import resource
import signal
import tempfile
import time
from pathlib import Path

from hybrid import axiom, c, large

from mknf import KnowledgeBase, QueryTimeout


def lateness(action):
    """Return by how many seconds each of a series of growing timeouts was overrun."""
    found = []
    for seconds in (0.03 * 1.4**step for step in range(16)):
        gc.collect()
        start = time.perf_counter()
        try:
            action(seconds)
        except QueryTimeout:
            found.append(time.perf_counter() - start - seconds)
        else:
            break
    return sorted(found)


def longest_wait(action):
    """Return the longest time for which a signal waited, at any moment of up to ten seconds."""
    gc.collect()
    times = [time.perf_counter()]
    signal.signal(signal.SIGALRM, lambda *_: times.append(time.perf_counter()))
    signal.setitimer(signal.ITIMER_REAL, 0.005, 0.005)
    try:
        action(10)
    except QueryTimeout:
        signal.setitimer(signal.ITIMER_REAL, 0)  # Before the error, and all it refers to, is freed.
    signal.setitimer(signal.ITIMER_REAL, 0)
    return max(b - a for a, b in itertools.pairwise(times))


def phases(size, folder):
    """Yield a name, and what makes the action to time, which takes a timeout."""
    kept = []  # What a call returns is freed later, by its caller.

    def loading(*paths, text=None):
        kept.clear()
        return lambda seconds: kept.append(KnowledgeBase(paths, text, timeout=seconds))

    def asking(text, method, *arguments):
        kept[:] = [KnowledgeBase.from_text(text)]
        return lambda seconds: getattr(kept[0], method)(*arguments, timeout=seconds)

    text = list(large(size, random.Random(1)))[2][1]
    yield "loading axioms", lambda: loading(text=text)
    yield "analysis and planning", lambda: asking(text, "truth", "c0(i1)")
    yield "`tell`", lambda: asking("", "tell", text)
    with open(folder / "facts.P", "w", newline="\r\n") as file:
        file.writelines(f"row(k{i}, 'Zoë {i % 999}', {i}).\n" for i in range(100 * size))
    yield "loading facts", lambda: loading(folder / "facts.P")
    yield "`add_facts`", lambda: asking("", "add_facts", "n", zip(itertools.count()))
    endless = "up(0). up(Y) :- up(X), Y is X + 1."
    yield "tables without end", lambda: asking(endless, "truth", "up(X), X < 0")

    # Thirteen pigeons do not fit into twelve holes, which takes a tableau very long to see.
    holes = [[c(f"in{pigeon}_{hole}") for pigeon in range(13)] for hole in range(12)]
    cases = "".join(axiom("oid(x,mknf)", f"({';'.join(own)})") for own in zip(*holes, strict=True))
    pairs = (pair for hole in holes for pair in itertools.combinations(hole, 2))
    hard = cases + "".join(axiom(a, f"not({b})") for a, b in pairs)
    yield "the tableau", lambda: asking(hard, "check")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=100_000)
    parser.add_argument("--bases", type=int, default=2000)
    arguments = parser.parse_args()
    text = axiom(c("a"), f"({c('b')};{c('d')})") + axiom(c("d"), f"not({c('e')})") + "a(1). e(1)."
    start = time.process_time()
    for number in range(1, arguments.bases + 1):
        assert KnowledgeBase.from_text(text).truth("b(1)")
        if number in (arguments.bases // 10, arguments.bases):
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            each = 1000 * (time.process_time() - start) / number
            print(f"{number} knowledge bases: {peak:.0f} MB at the peak, {each:.0f} ms each")
    print("| Phase | Timeout, median | At worst | Ctrl-C, at worst |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        for name, prepare in phases(arguments.size, Path(scratch)):
            found, wait = lateness(prepare()), longest_wait(prepare())
            figures = found[len(found) // 2], found[-1], wait
            print(f"| {name} |", *(f"{x:.3f} s |" for x in figures), flush=True)


if __name__ == "__main__":
    main()
