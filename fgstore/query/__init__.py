"""The query executor: ask the index, verify its candidates, count the reads."""
