"""What the owner of a policy asks of it: `how`, `diff`, `test` and `models`."""
