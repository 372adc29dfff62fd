"""Shortest-path routing of a matrix, through states of failure, likeliest first."""
