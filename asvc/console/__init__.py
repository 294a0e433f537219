"""The operator's screens in a browser: the JOP panel and the GTN train graph, and the HTTP API under them."""
