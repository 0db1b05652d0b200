"""Exact subgraph search and frequent subgraph mining over graph collections on disk."""
