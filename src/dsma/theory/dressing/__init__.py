"""Singles mixed with doubles: the methods, for one pair and for a spectrum."""
