"""The bounds step: it finishes a signal that touches its bounds, and proves it."""
