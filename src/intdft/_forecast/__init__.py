"""A model of the decoder: which classes it will solve, and what more they would need."""
