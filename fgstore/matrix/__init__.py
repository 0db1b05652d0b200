"""The graph-by-pattern matrix: its columns, and its file."""
