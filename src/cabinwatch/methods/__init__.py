"""Published methods for offline study. The daemon never imports them.

Each paper is a module of small functions on arrays. A whole method takes a `Clip` and gives an
`Estimate`, and `METHODS` holds them all by name.
"""

from cabinwatch.methods import delft, glrt, liang, modes, pan, placek, spectra
from cabinwatch.methods.catalogue import METHODS
from cabinwatch.methods.clip import Clip, Estimate, make_clip

__all__ = [
    "METHODS",
    "Clip",
    "Estimate",
    "delft",
    "glrt",
    "liang",
    "make_clip",
    "modes",
    "pan",
    "placek",
    "spectra",
]
