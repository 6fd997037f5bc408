"""Things to move. Each function returns an object for a notebook to display.

With a live kernel and ipywidgets it has all its controls. On a static page, the main slider steps
through pictures drawn in advance.
"""

from lsa.widgets.explorers import (
    aperture,
    close_disks,
    frequencies,
    methods,
    refraction,
    singular_values,
)
from lsa.widgets.playground import playground

__all__ = [
    "aperture",
    "close_disks",
    "frequencies",
    "methods",
    "playground",
    "refraction",
    "singular_values",
]
