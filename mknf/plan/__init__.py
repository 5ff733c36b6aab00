"""From rules over predicates (`ir`) to tabled Prolog: analysis, join order and code."""
