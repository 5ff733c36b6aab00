"""From rules over units (`ir`) to tabled Prolog: analysis, join order and code."""
