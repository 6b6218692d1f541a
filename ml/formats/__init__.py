"""Read and write files. `reader` recognises a format, and hands the file to the module that reads it."""
