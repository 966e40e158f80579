"""The asv suite. Every benchmark of a recovery checks its answer."""
