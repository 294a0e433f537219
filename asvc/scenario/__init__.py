"""What goes wrong during a day, and what the operator does: scenario files, and random events."""
