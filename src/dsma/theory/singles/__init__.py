"""Adiabatic response: Casida's equations, their solvers, and quadratic response."""
