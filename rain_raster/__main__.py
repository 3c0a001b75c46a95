"""``python -m rain_raster`` is the ``rain-raster`` command."""

import sys

from .cli import main

sys.exit(main())
