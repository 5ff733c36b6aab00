"""Ontologies: one axiom model, its readers and writers, Type-0 and the tableau."""
