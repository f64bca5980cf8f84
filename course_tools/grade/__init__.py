"""`course grade`: find the submissions, and run each in a kernel."""
