"""What the operator tells the setter, and what the setter can tell the operator about its trains."""
