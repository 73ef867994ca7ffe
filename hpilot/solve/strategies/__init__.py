"""The ways to decide a problem, one in each module. table.py lists them."""
