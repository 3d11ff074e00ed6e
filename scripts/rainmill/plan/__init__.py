"""From a config to jobs: validation, variants, cache keys and manifests."""
