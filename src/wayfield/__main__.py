"""`python -m wayfield` is the `wayfield` command."""

import sys

from wayfield.cli.main import main

sys.exit(main())
