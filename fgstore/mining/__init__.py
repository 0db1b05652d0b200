"""Frequent subgraph mining over the ADI store."""
