"""Who is in the class, and whose each file is."""
