"""OWL 2 in all its syntaxes. `kb.owl.reader` reads it and `kb.owl.writer` writes it."""
