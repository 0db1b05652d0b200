"""The suites of tools/benchmark, and the frame that they share. `command.SUITES` lists them."""
