import sys

from dsma.cli import main

sys.exit(main())
