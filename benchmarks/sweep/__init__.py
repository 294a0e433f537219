"""The fault sweep: small generated days, each with one fault aimed at one moment of one train's passage."""
