"""What needs only a surface: minima and crossings, vibrations, and dynamics."""
