"""The subcommands of `mknf`. Each module has `configure(parser)` and `run(arguments) -> int`."""
