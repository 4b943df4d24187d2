"""Choosing the step: the objective along a line, the first trial, and one file for each search."""
