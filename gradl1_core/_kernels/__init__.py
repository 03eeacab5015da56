"""Compiled code that stands in for plain formulas, and the means to write it."""
