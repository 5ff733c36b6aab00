"""The user's rules: reading them, storing their facts, and sorting logic from plain Prolog."""
