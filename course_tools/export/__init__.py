"""`course export`: a notebook as one HTML file."""
