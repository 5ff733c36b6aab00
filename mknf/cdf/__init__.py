"""CDF's queries, intensional rules and frames, as an extension of a knowledge base."""
