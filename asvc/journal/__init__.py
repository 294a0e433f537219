"""The journal: all that the setter was told and all that it decided, from which any day can be replayed or reported."""
