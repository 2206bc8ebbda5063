"""`python -m overlap_core` is the `overlap` command."""

import sys

from .cli.arguments import main

sys.exit(main())
