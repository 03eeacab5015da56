"""The rows of a study as charts, with their limits and what they show in words."""
