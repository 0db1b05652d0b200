"""The trials of tools/torture, and the model that judges them."""
