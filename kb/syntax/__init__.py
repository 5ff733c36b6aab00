"""What the parsers share, and the parser of NoHR's rule files."""
