"""`hpilot-z3`, which a tool starts in place of `z3`. Read `front.py` first."""
