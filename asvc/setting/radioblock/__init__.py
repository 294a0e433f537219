"""How the setter differs on a line that is worked by Radioblok. It is imported only for such a line."""
