"""The working plan: the way of every train, and its turn on each section. This room writes `Train.place`."""
