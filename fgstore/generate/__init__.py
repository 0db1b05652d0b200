"""Seeded graphs and query sets. They know nothing of stores; docs/generators.md gives the procedures."""
