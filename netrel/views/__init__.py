"""Results as text, JSON, plots and a report."""
