"""What checks answers and published numbers in a student's kernel."""
