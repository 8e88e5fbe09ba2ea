"""A design as validated data: units, fields, metrics and the TOML reader."""
