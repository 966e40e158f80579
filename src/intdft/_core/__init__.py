"""The data types, the checks of arguments, and the caches, workers and time limit."""
