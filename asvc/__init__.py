"""ASVC: automatic route setting for Czech railways. docs/architecture.md is the map."""

from asvc.moved import keep_old_names

keep_old_names()
