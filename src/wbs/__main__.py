"""`python -m wbs` is the `wbs` command."""

import sys

from wbs.cli import main

sys.exit(main())
