"""What comes in and goes out: the roles of columns, model files and reports."""
