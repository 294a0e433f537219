"""One model for each `do` of a scenario, by subject. Each has just its own keys, and gives its own acts.

To add an event, write its model beside those like it, name it in `asvc/scenario/repertoire.py`, and describe it in
docs/scenarios.md.
"""
