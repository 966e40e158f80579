"""The one module that imports fpylll. Bases are rows; a caller's array is never changed."""

import threading

import fpylll

# fpylll's precision and its signal handling are global, and BKZ runs without the GIL.
FPYLLL_LOCK = threading.RLock()
