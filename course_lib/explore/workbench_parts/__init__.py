"""The parts of `cl.explore.workbench`."""
