"""Solve once, record the decisions, and evaluate them again in other ways."""
