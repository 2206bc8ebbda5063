"""`python -m overlap_core` is the `overlap` command."""

import sys

from ._cli import main

sys.exit(main())
