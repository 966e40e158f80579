"""Data types and their validation. Nothing here imports from the rest of the package."""
