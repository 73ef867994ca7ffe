"""From formulas to clauses, and the rewritings that keep their meaning."""
