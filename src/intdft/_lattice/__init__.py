"""Kernel lattices: their bases, reduction, decoding, and the evidence for an answer."""
