"""Heaps whose fields and sets are values: proofs by local instances, and checked small models.

A *cell* is an object on the heap. A *container* is a value with an entry for each cell, such as a
set or a field. Its *observer* is the function that reads an entry, as `member` or `read` does.
"""
