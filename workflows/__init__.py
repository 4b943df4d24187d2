"""Experiments as TOML files, and under clusters/ the settings for batch systems."""
