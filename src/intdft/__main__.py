"""Run the command line as ``python -m intdft``."""

import sys

from intdft._cli import main

if __name__ == "__main__":
    sys.exit(main())
