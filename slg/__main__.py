"""`python -m slg` is the `slg` command."""

import sys

from slg.cli import main

sys.exit(main())
