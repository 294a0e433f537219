"""The wiring: the centre, the setter and an operator joined by a link, run flat out or on a clock."""
