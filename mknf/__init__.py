"""Rules and ontologies together, under the well-founded MKNF semantics."""
