"""Back-translation, total models, their check, certificates and pictures."""
