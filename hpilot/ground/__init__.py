"""Gives reduced problems to provers, and checks what comes back."""
