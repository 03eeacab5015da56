"""One file for each kind of study, and what the kinds that solve have in common."""
