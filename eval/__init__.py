"""The benchmarks: the timing table of the H-PILoT paper, scaling families, and speed targets."""
