"""The controlled area: its track graph, the files that describe it, and the routes derived from it."""
