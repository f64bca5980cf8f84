"""The one name of nbformat that `import course_lib` needs. The lab loads this file as nbformat.

The real library needs compiled ones, and only an instructor's commands use the rest of it.
"""


class NotebookNode(dict):
    """A cell. Here it appears only in type annotations."""
