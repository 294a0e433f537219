"""Drafts an area from a timetable. Start at `draft.py`.

Every step fills in more of one `Sketch`, and leaves a note on whatever it guessed.
"""
