"""The study file: its model, its loading and its checks."""
