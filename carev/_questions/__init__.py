"""One module for each public call. Each reads its input, asks an engine and words a result."""
