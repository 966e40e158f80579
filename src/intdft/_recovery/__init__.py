"""From samples to the signal: pose each class as a lattice problem, solve it, check the whole."""
