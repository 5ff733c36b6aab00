"""Every switch and threshold that chooses an algorithm. None of them changes an answer."""

from __future__ import annotations

import attrs


def _threshold(usual: int, smallest: int) -> int:
    found: int = attrs.field(default=usual, metadata={"smallest": smallest})
    return found


@attrs.frozen
class Tuning:
    """The optimisations, and the sizes at which one method gives way to another.

    Attributes:
        lower_bound: Run the Horn part of the ontology as rules.
        upper_bound: Ask the tableau only about what a strengthened ontology derives.
        slices: Give it only the facts that can matter, not all that are connected.
        cache: Prove each shape of slice once.
        fewest_for_module: From how many axioms only a module of the ontology is analysed.
        most_widenings: After how many goals that made the module grow all axioms are taken, and
            after how many rounds all rules count.
        few_facts: Up to how many facts a large module gets the tuning `for_few_facts`.
        largest_compiled: The weight of the clauses behind a class above which they are interpreted.
        most_moves: Beyond how many moves a question gets neither an upper bound nor slices.
        most_states: Beyond how many states those of a relevance analysis are merged into one.
        most_relays: Up to how many classes that spread along roles are proved on the way.
        smallest_shared: From how many facts a component gets one model for all its questions.
        most_models: How many shared models are kept open.
        most_shared_repairs: Up to how many repairs of a component get a shared model each.
        fewest_split: From how many individuals those of a contradictory slice are split.
        split_growth: To how many times its size a slice may grow by that.
        most_alternatives: Beyond how many alternatives a disjunction in a body is not expanded.
        longest_ordered: Beyond how many literals a body is joined in the order written.
        lightest_tabled: Beyond how many look-ups a ground call is tabled.
        deepest_untabled: Beyond how many levels of calls it is.
        deepest_estimate: Through how many levels of calls the planner estimates a size.
        sample: How many facts of a predicate it looks at.
        largest_minimised: Beyond how many facts `check` follows Horn rules to a contradiction.
        nearest_assertions: How many assertions a Type-1 query tries first.
        most_repairs: A budget, and no threshold: when the search for a consistent part of one
            slice has tried so many, the query ends with a ResourceError.
    """

    lower_bound: bool = True
    upper_bound: bool = True
    slices: bool = True
    cache: bool = True
    fewest_for_module: int = _threshold(40, 0)
    most_widenings: int = _threshold(16, 2)
    few_facts: int = _threshold(200, 0)
    largest_compiled: int = _threshold(4000, 0)
    most_moves: int = _threshold(1500, -1)
    most_states: int = _threshold(24, 0)
    most_relays: int = _threshold(16, 0)
    smallest_shared: int = _threshold(100, 1)
    most_models: int = _threshold(32, 1)
    most_shared_repairs: int = _threshold(12, 0)
    fewest_split: int = _threshold(4, 0)
    split_growth: int = _threshold(8, 0)
    most_alternatives: int = _threshold(32, 0)
    longest_ordered: int = _threshold(200, 0)
    lightest_tabled: int = _threshold(16, 0)
    deepest_untabled: int = _threshold(8, 0)
    deepest_estimate: int = _threshold(10, 0)
    sample: int = _threshold(200, 1)
    largest_minimised: int = _threshold(200, 0)
    nearest_assertions: int = _threshold(500, 1)
    most_repairs: int = 5000

    def for_few_facts(self) -> Tuning:
        """Return one that compiles less: a few proofs cost less than the code to avoid them."""
        moves, weight = min(self.most_moves, 40), min(self.largest_compiled, 100)
        return attrs.evolve(self, most_moves=moves, largest_compiled=weight)

    @classmethod
    def thresholds(cls) -> dict[str, int]:
        """Return the smallest value of each threshold, by its name."""
        return {x.name: x.metadata["smallest"] for x in attrs.fields(cls) if x.metadata}

    @classmethod
    def smallest(cls) -> Tuning:
        """Return the tuning with every threshold at its smallest value, for tests."""
        return cls(**cls.thresholds())  # type: ignore[arg-type]
