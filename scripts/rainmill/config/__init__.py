"""From YAML to typed settings, through the layers."""
