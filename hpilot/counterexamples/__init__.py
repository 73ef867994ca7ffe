"""Searches small scopes for values that break a goal, and checks them exactly."""
