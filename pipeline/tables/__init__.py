"""Other people's tables of results, read into rows like ours."""
