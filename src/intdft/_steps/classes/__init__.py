"""The class step: it solves whole classes exactly, from a few samples of each."""
