"""Estimates by sampling states, and by simulating failures and repairs."""
