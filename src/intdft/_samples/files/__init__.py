"""The sample file of docs/file-format.md, and the files that hold signals."""
