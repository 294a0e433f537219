"""ASVC as a service: the setter and the simulated centre at the two ends of the wire, and the operator's client."""
