"""What every folder uses: axes, arrays, checks, errors, trace statistics, files, threads and the kernels' loader."""
