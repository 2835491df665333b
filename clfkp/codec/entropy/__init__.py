"""The range coder under every segment. Start at `stream`; `range_coder` has its kernels."""
