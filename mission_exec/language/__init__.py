"""YAML to a checked mission: reading, expressions, diagnostics and the JSON Schema."""
