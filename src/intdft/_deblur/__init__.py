"""`deblur`: a blur is a linear system, and the signal is its one integer solution."""
