"""The simulated DOZ centre: the JOP entry computer, the interlocking and the simulated railway, joined."""
