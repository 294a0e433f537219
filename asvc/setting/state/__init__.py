"""What the setter knows: the time, the trains, the obstacles, and what is open with the operator."""
