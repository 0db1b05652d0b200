"""Subgraph search over any collection of molecules: the engines, and their comparison."""
