"""From the conclusions of a proof search to the numbered steps that a user reads."""
