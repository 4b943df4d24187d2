"""The questions that a referee would ask of a new formula or problem."""
