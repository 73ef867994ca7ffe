"""The command: options, reports, scripts and batches."""
