"""The search for a better order of trains, and the proposals that come of it."""
