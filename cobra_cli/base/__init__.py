"""What every layer uses: axes, labels, names, threads and memory."""
