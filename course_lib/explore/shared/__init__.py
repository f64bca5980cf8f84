"""Panels and helpers that several explorers use."""
