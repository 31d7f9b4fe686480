"""Check a machine before trusting it with a long run: `make gpu-check`. docs/gpu.md describes the report."""
