"""The steps of a calculation, each from records and settings to a record."""
