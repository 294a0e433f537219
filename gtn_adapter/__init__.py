"""The timetable (GVD) as GTN supplies it: a pure model, and readers for the formats it comes in."""
