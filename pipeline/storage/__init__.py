"""The result folder: its Parquet schema, and reading and writing it safely."""
