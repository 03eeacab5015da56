"""What a plot shows, apart from the library that draws it, and a plain drawing for reports and notebooks."""
