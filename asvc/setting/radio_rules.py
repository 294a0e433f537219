"""The decision rules that a Radioblok line adds to those of rules.py. docs/rules.md lists them too."""

from enum import Enum

from asvc.setting.rules import II, III, IV, Row
from jop_adapter.prompts import Words

RADIO_RULES = {
    "B2": "A login is confirmed with the vehicle's first reservation.",
    "B5": "A driver refuses an authority, or gives it back.",
    "B8": "An authority by voice is a documented act.",
    "B9": "A staffed station has its say at the border.",
    "B11": "Every reservation is proposed, never made alone.",
    "B13": "What a driver gives up by voice is freed by a documented act.",
}

CENTRE_DOWN = Words(
    "the centre has failed, or not every vehicle has logged in again",
    "centrála má poruchu, nebo se znovu nepřihlásila všechna vozidla",
)
NOT_LOGGED_IN = Words("its driver has yet to log in", "strojvedoucí se dosud nepřihlásil")
NUMBER_TAKEN = Words("another vehicle is logged in with its number", "pod jeho číslem je přihlášeno jiné vozidlo")


# fmt: off
class Reserving(Row, Enum):
    LOGIN        = "B2",  II,  "train {0} logs in at {1}; check that with the driver", "vlak {0} se přihlašuje v {1}; ověřte to se strojvedoucím"
    NOT_TAKEN    = "B5",  IV,  "the authority for {0} was refused or given back", "povolení pro {0} bylo odmítnuto nebo vráceno"
    BY_VOICE     = "B8",  III, "read the order out to train {0}", "nadiktujte rozkaz vlaku {0}"
    BY_TELEPHONE = "B9",  II,  "agree the departure with {0} by telephone", "sjednejte odjezd s výpravčím {0} telefonicky"
    CLEARANCE    = "B9",  III, "confirm that {0} has reported train {1} in", "potvrďte odhlášku výpravčího {0} za vlakem {1}"
    RESERVATION  = "B11", II,  "{0}", "{0}"
    GIVEN_UP     = "B13", IV,  "train {0} has given its authority up by voice; cancel it", "vlak {0} se hlasem vzdal povolení; zrušte je"
# fmt: on
