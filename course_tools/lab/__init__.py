"""`course lab`: update a student's copy of the course, and open it."""
