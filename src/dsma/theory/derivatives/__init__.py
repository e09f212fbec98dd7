"""The adjoint of each equation of a state, from ψ_Iᵀ H ψ_J back to the integrals.

The steps are ``doubles``, ``singles``, ``interaction`` and ``orbitals``; docs/theory.md has them.
"""
