"""The stages of a study of one single and one double."""
