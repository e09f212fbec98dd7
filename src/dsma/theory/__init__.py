"""The physics, on arrays alone: nothing here knows of files or of PySCF."""
