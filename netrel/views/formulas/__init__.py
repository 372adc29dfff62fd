"""A closed form as plain text, LaTeX or Python."""
