"""Running the compiler: one engine, the state that it holds, and the goals that are asked."""
