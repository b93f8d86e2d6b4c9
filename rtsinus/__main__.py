"""``python -m rtsinus``."""

import sys

from rtsinus.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
