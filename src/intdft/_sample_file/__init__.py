"""The sample file: versioned text that docs/file-format.md describes."""
