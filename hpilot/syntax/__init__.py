"""Reading `.loc` and SMT-LIB, and writing terms in the user's notation."""
