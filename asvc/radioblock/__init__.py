"""Radioblok: the centre (RBC) and the on-board unit (RBV). Start at `conditions.py` and `unit.py`."""
