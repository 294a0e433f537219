"""ASVC: automatic route setting for Czech railways. docs/architecture.md is the map."""
