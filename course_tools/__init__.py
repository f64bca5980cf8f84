"""The `course` command, and everything else that runs outside a notebook."""
