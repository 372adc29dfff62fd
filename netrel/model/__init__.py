"""From a graph's attributes to one validated, indexed, immutable network."""
