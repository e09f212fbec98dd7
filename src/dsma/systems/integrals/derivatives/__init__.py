"""The integrals' derivatives by the nuclei, always contracted and never stored."""
