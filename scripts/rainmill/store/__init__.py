"""Our own files: layout, packing, provenance and atomic writes."""
