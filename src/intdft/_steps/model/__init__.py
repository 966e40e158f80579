"""What the class step can be expected to solve, and what more it would need."""
