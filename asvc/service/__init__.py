"""One day wired together: the simulated centre, a clock in railway time, the day's record and its summary."""
