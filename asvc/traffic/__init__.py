"""The timetable laid onto the area: what each train is meant to do there, and how long that takes.

The simulated drivers and the setter's forecast both start from this, as their real counterparts share a timetable.
"""
