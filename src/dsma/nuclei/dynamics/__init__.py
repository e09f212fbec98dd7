"""Internal conversion: a linear vibronic model, and surface hopping on it or on real surfaces."""
