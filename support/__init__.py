"""What every other part needs: the error for bad input, validated records, and hashes of code."""
