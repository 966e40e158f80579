"""Thresholds that were tuned, not derived. They set speed and reach; no proof depends on them."""

# Lattice reduction and search


# The class step


# The bounds and the proposals


# Filters, bands and plans


# Deblurring


# Samples and their files


# The paper's algorithms
