"""The ADI store in LMDB. docs/format.md describes its bytes."""
