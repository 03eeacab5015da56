"""What every part needs and no mathematics: errors, size limits, safe files and cancellation."""
