"""Speed, memory and accuracy, beside peers in the same run. ``make bench`` writes the figures into docs/."""
