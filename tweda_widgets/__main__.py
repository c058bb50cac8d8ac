"""`python -m tweda_widgets` is the `tweda` command."""

import sys

from .cli import main

sys.exit(main())
