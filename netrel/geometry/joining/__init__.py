"""From the lines and sites of a map to nodes and the pieces between them, by number."""
