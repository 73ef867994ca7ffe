"""What several fragments share: shapes of clauses, ground terms, and curves for models."""
