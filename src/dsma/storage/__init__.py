"""netCDF files and their provenance."""
