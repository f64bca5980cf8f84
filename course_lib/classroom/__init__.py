"""Published numbers, answer checks, assigning and grading."""
