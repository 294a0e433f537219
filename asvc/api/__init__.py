"""The public API, which `asvc` itself gives out and the commands call. Start at `simulation.py`.

A function here checks its arguments, does the work and returns a result. It prints nothing and never exits.
Only the names in `asvc.__all__` are promised, and of their attributes those that docs/python.md lists.
"""
