"""Numerical code, which takes and returns arrays and touches no files."""
