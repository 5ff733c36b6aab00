"""Feed the reader mutated pieces of the libraries: `fuzz_reader.py SECONDS`.

Each must be a syntax error, or a term that reads the same after it is written.
"""

import random
import sys
import time
from pathlib import Path

import slg

PIECES = [*"()[]{},|.'\"`\\%-+ \n_0aXé“\0", "0'", "0x", "/*", "*/", ":-", "1.5e", "\\x", ". "]
PIECES += ["1 000", "1_\n", "','"]
CHECK = """
check(Text) :-
    catch(term_to_atom(Term, Text), error(syntax_error(_), _), true),
    with_output_to(atom(Written), write_canonical(Term)),
    term_to_atom(Again, Written),
    Again =@= Term.
"""


def mutated(rng, text):
    for _ in range(rng.randint(0, 4)):
        at = rng.randint(0, len(text))
        text = text[:at] + rng.choice(PIECES) * rng.randint(0, 2) + text[at + rng.randint(0, 3) :]
    return text


def main(seconds):
    sources = sorted(Path(slg.__file__).parent.rglob("*.P"))
    seeds = [part for path in sources for part in path.read_text().split("\n\n")]
    seeds = [seed for seed in seeds if "'$VAR'('$VAR'(" not in seed]  # Reserved by the writer.
    rng, count, end = random.Random(0), 0, time.monotonic() + seconds
    engines = [slg.Engine(dialect=dialect) for dialect in (None, "swi", "xsb")]
    for engine in engines:
        engine.consult_text(CHECK)
    while time.monotonic() < end:
        text = mutated(rng, rng.choice(seeds))
        assert rng.choice(engines).truth("check(Text)", {"Text": text}), text
        count += 1
    print(f"{count} texts, no fault")


if __name__ == "__main__":
    main(float(sys.argv[1]))
