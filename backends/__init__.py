"""The provers. This package knows `hpilot.logic` and nothing else of H-PILoT."""
