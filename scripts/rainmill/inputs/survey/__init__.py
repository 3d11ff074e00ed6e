"""What lies in some folders, and the config that `init` makes of it."""
