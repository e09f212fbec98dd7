"""All that only Dar and Maitra's figures and claims need."""
