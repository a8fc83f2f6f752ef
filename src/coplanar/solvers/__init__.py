"""Numerical solvers: problems in, arrays out."""
