import random

import pytest

from kb import model as m
from kb.model.modules import Locality, Module
from tests.kb.ontologies import Generator, has_model


@pytest.mark.parametrize("seed", range(4))
def test_a_module_has_a_model_just_if_the_ontology_has(seed):
    rng, smaller = random.Random(seed), 0
    for _ in range(40):
        axioms = Generator(rng, "ALCHOIQ").ontology(axioms=7, assertions=1)
        module = Module(Locality(axioms)).axioms
        smaller += len(module) < len(axioms)
        assert has_model(module, 2, False) == has_model(axioms, 2, False), axioms
    assert smaller


def test_a_module_that_grows_is_the_one_for_all_its_seeds():
    rng = random.Random(0)
    for _ in range(200):
        axioms = [Generator(rng, "ALCHOIQ").axiom() for _ in range(6)]
        names = sorted((x for x in m.signature(axioms) if isinstance(x, m.Entity)), key=repr)
        seeds, grown = rng.sample(names, min(2, len(names))), Module(Locality(axioms))
        for seed in seeds:
            grown.extend([seed])
        assert set(grown.axioms) == set(Module(Locality(axioms), seeds).axioms)
