"""What a calculation may use: memory, disk, and the limits on its size."""
