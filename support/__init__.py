"""What every other part needs: the error for bad input, validated records, hashes of code, and locks."""
