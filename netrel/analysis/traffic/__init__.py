"""A whole matrix of demands, routed as an IGP does, through every failure."""
