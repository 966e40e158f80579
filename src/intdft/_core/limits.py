"""What the library refuses to attempt. docs/limits.md gives the reasons."""

MAX_SIZE = 2**27  # entries of one signal
MAX_DIMENSIONS = 16
MAX_PRECISION = 2**16  # bits per value
MAX_BITS = 4 * MAX_PRECISION  # a value may carry more bits than its precision
MAX_RANK = 512  # of a lattice that has to be reduced
MAX_UNIT_RANK = 2048  # of a class that is rounded through a unit
MAX_TOTAL_BITS = 62  # the absolute values of a signal's entries sum to less than 2**62
