"""A knowledge base under the prompt of `slg.repl`."""
