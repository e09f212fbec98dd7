"""The one path from a geometry to its states. docs/architecture.md follows it."""
