"""`cl.read_table`. Each of its four stages has a folder.

1. decode: recognise the file's format, and decode its bytes.
2. split: split text into rows and cells.
3. find_table: find the column names and the rows of data.
4. column_types: give each column its type.

The files beside read_table.py are shared by the stages.
"""
