"""What a plot shows, and how it is drawn wherever it is not live."""
