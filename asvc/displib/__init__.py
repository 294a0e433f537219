"""The DISPLIB benchmark's files, and solving its problems against the clock."""
