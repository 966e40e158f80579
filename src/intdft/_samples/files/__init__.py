"""The sample file of docs/file-format.md."""
