"""The filter step: an integer filter's output is integer, so it can be rounded."""
