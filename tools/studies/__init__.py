"""The papers' experiments, behind tools/experiments."""
