"""Drawings and calculations that the explorers are assembled from."""
