"""The local fragments. Each module recognises one, closes its terms, and completes its model."""
