"""`python -m mknf`."""

import sys

from mknf.cli import main

if __name__ == "__main__":
    sys.exit(main())
