"""One module a question. Each takes a graph and returns plain records."""
