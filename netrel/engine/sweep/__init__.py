"""The frontier sweep: meet the links in order, and merge states that have the same future."""
