"""The steps of `recover`, and what they know of the signal."""
