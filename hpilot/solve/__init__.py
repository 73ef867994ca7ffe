"""The strategies, and the one place where an answer becomes a verdict."""
