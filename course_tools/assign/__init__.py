"""`course assign` and `course exercises`: from solutions to the students' notebooks."""
