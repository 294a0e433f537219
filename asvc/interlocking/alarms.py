"""The faults that the interlocking reports to the operator, in JOP's own Czech words."""

from enum import StrEnum


class Alarm(StrEnum):
    TRAIN_LOST = "Ztráta vlaku"
    SHUNT_LOST = "Ztráta šuntu"
    NO_TRAIN = "Obsazení bez vlaku"
    NO_DATA = "Ztráta komunikace"
    MISMATCH = "Nesoulad PCN a KO"
    CODE_STUCK = "Kód VZ nelze vypnout"
    JOINTS = "Porucha izolovaných styků"
    UNDETECTED = "Ztráta dohledu"
    NOT_THROWN = "Výhybka se nepřestavila"
    TRAILED = "Rozřez"
    LINE_BLOCK = "Porucha TZZ"
    SIGNAL_PASSED = "Projetí návěstidla"
    CROSSING_EMERGENCY = "Nouzový stav PZZ"
    CROSSING_FAILED = "Porucha PZZ"
    OBSTACLE = "Překážka na přejezdu"
