"""The public functions. Each reads its inputs, calls the science and writes whole results."""
