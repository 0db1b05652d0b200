"""The index methods. `methods.py` lists them, and `protocol.py` says what each provides."""
