"""The reliability of each link."""
