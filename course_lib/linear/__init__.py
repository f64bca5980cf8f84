"""Fitting by least squares."""
