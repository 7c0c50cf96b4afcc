"""Reading the files that users write: encodings, YAML with positions, limits and diagnostics."""
