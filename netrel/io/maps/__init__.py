"""Maps: their files to features, and features to a network."""
