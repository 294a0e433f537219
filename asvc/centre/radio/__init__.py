"""The simulated centre of a Radioblok line: the RBC, the radio, and each train's driver and unit, joined."""
