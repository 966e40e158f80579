"""Choose what to measure, and tell beforehand whether it will be enough."""
