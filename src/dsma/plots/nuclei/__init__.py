"""The figures of a study whose nuclei move."""
