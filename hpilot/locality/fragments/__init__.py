"""One module for each fragment. It recognises it, closes its terms, and completes its model."""
