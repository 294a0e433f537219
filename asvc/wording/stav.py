"""The state of an element of a Radioblok line, as STAV gives it. The wire carries the English."""

from enum import Enum

from asvc.wording.text import Text


# fmt: off
class Stav(Text, Enum):
    FREE     = "free", "volný"
    OCCUPIED = "occupied", "obsazeno"
    RESERVED = "{0}, reserved by {1}", "{0}, vyhrazeno pro {1}"
    CODES    = "location codes {0} and {1}", "kódy lokalizačního úseku {0} a {1}"
# fmt: on
