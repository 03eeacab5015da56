"""``python -m gradl1_core.cli`` is another name for the ``gradl1`` command."""

import sys

from gradl1.cli import main

if __name__ == "__main__":
    sys.exit(main())
