"""What every layer may use: limits, files, threads and the compiler."""
