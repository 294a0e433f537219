"""Many seeded days, with policies or layouts side by side. Start at `days.py`."""
