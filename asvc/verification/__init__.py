"""Explores the real interlocking code, in every order of events within stated bounds, under the safety monitor."""
