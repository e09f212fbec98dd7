"""The configuration: its models, its reader and its checks."""
