"""Whoever sits at JOP: the workstation, the scripted operators, and a person at a terminal."""
