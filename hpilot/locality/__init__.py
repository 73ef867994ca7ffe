"""Finds the levels of a problem, and the local fragment that each lies in."""
