"""Files to NetworkX graphs and plain records, and back."""
