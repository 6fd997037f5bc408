import sys

from lsa.cli.main import main

sys.exit(main())
